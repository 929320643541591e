import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, randomBytes, utf8ToBytes } from '@noble/hashes/utils.js';

export function randomId(bytes: number): string {
  return bytesToHex(randomBytes(bytes));
}

/** A slot for where no server hands them out. It is public, so a slight bias does no harm. */
export function randomSlot(digits: number): string {
  const least = 10 ** (digits - 1);
  return String(least + (parseInt(randomId(6), 16) % (9 * least)));
}

/** The appID of a chosen code's name, or of a slot on a server that keeps none: a UUID of version 8. */
export function derivedRoomId(kind: 'name' | 'slot', value: string): string {
  const bytes = sha256(utf8ToBytes(`nt room ${kind} ${value}`)).slice(0, 16);
  const view = new DataView(bytes.buffer);
  view.setUint8(6, (view.getUint8(6) & 0x0f) | 0x80);
  view.setUint8(8, (view.getUint8(8) & 0x3f) | 0x80);
  return bytesToHex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
