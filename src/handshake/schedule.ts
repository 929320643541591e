// Everything that is hashed or derived, from the password to the SAS.
import { expand, extract, hkdf } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import type { Purpose } from '../base/purpose.js';
import type { Role } from '../base/role.js';
import { lengthPrefixed } from './framing.js';
import { SCALAR_SEED_BYTES, toScalar, type Spake2Result } from './spake2.js';

export interface Keys {
  /** The protocol version agreed on. */
  version: number;
  /** Six digits. If both users see the same, nobody is in the middle. */
  sas: string;
  /** 32 bytes, the same on both sides, and unrelated to those for any other label. */
  derive(label: string): Uint8Array;
}

const KEY_BYTES = 32;
const SAS_DIGITS = 6;
const SAS_VALUES = 10 ** SAS_DIGITS;
/** Draws of 32 bits from here up would favour the low values. */
const SAS_DRAW_LIMIT = 2 ** 32 - (2 ** 32 % SAS_VALUES);

/** SPAKE2's `w`. It is needed before a version is agreed on, so its label names none. */
export function passwordScalar(secret: string, roomId: string): bigint {
  const [ikm, salt] = [utf8ToBytes(secret), utf8ToBytes(roomId)];
  return toScalar(hkdf(sha256, ikm, salt, utf8ToBytes('nt password'), SCALAR_SEED_BYTES));
}

/** SPAKE2's identities, which bind it to the room, the mode and the purpose. */
export function identities(roomId: string, pq: boolean, purpose: Purpose): Record<Role, string> {
  const context = `${pq ? 'pq' : 'classic'} ${roomId}${purpose === 'send' ? '' : ` ${purpose}`}`;
  return { host: `nt sender ${context}`, guest: `nt receiver ${context}` };
}

export function commitmentTo(nonce: Uint8Array): Uint8Array {
  return sha256(lengthPrefixed(utf8ToBytes('nt/1 commitment'), nonce));
}

/** Six uniform digits from a source of uniform bytes. */
export function sasFrom(draw: (attempt: number) => Uint8Array): string {
  for (let attempt = 0; ; attempt++) {
    const { buffer, byteOffset } = draw(attempt);
    const value = new DataView(buffer, byteOffset).getUint32(0);
    if (value < SAS_DRAW_LIMIT) return String(value % SAS_VALUES).padStart(SAS_DIGITS, '0');
  }
}

export interface Schedule {
  /** The key confirmation that ends `role`'s last message, whose other bytes are `body`. */
  confirmation(role: Role, body: Uint8Array): Uint8Array;
  /**
   * Of the last message only the committed nonce counts. Its other bytes are chosen by a guest
   * that already knows everything else, and could be varied until the SAS came out as it liked.
   */
  keys(version: number, guestNonce: Uint8Array): Keys;
}

/** `messages` are the first three as they travelled, the third without its confirmation. */
export function keySchedule(
  messages: Uint8Array[],
  spake2: Spake2Result,
  hpkeSecret: Uint8Array = new Uint8Array(),
): Schedule {
  const transcriptHash = sha256(lengthPrefixed(utf8ToBytes('nt/1 transcript'), ...messages));
  const master = extract(sha256, concatBytes(spake2.Ke, hpkeSecret), transcriptHash);
  const output = (purpose: string, ...context: Uint8Array[]): Uint8Array =>
    expand(sha256, master, lengthPrefixed(utf8ToBytes(`nt/1 ${purpose}`), ...context), KEY_BYTES);
  return {
    confirmation: (role, body) => spake2.confirmation(role, output('confirmation', sha256(body))),
    keys: (version, nonce) => ({
      version,
      sas: sasFrom((attempt) => output('sas', nonce, utf8ToBytes(String(attempt)))),
      derive: (label) => output('key', nonce, utf8ToBytes(label)),
    }),
  };
}

/** The keys of a drop. Nothing commits to its digits, so they are never shown. */
export function dropKeys(version: number, sharedKey: Uint8Array, hpkeSecret: Uint8Array): Keys {
  const ikm = concatBytes(sharedKey, hpkeSecret);
  const derive = (label: string): Uint8Array =>
    hkdf(sha256, ikm, undefined, lengthPrefixed(utf8ToBytes('nt/2 drop key'), utf8ToBytes(label)), KEY_BYTES);
  return { version, sas: '', derive };
}
