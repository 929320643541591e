import { TAG_BYTES } from './crypto/cipher.js';
import { MAC_BYTES } from './crypto/keys.js';
import { MAX_MESSAGE_BYTES } from './channel.js';

const TYPES = { challenge: 1, status: 2, record: 3, farewell: 4 } as const;

export const CHALLENGE_NONCE_BYTES = 16;
const CHALLENGE_BYTES = 1 + CHALLENGE_NONCE_BYTES + MAC_BYTES;
const RECORD_HEADER_BYTES = 1 + 8 + 8;
const STATUS_HEADER_BYTES = 1 + 8 + 8 + 8 + 8;

/** Challenges and heartbeats are this large, so a path that loses full-size packets cannot pass for alive. */
export const PADDED_BYTES = 1600;
export const MAX_FRAME_BYTES = RECORD_HEADER_BYTES + MAX_MESSAGE_BYTES + TAG_BYTES;

/** Which records have arrived, and how much more may be sent. */
export interface Acknowledgement {
  /** Every record below this number has arrived. */
  next: number;
  /** Bit `i`, lowest first, is set when record `next + i` has arrived. */
  sack: Uint8Array;
  /** The total cost of the records that may be sent, from the first on. */
  credit: number;
}

export interface Status extends Acknowledgement {
  /** The place of this frame on its link. */
  serial: number;
  /** The highest serial seen on this link. */
  echo: number;
}

export type Frame =
  | { type: 'challenge'; nonce: Uint8Array; mac: Uint8Array }
  | { type: 'status'; status: Status; signed: Uint8Array; mac: Uint8Array }
  | { type: 'record'; serial: number; number: number; sealed: Uint8Array }
  | { type: 'farewell'; sealed: Uint8Array }
  | { type: 'unknown' };

export function challengeFrame(nonce: Uint8Array, mac: Uint8Array): Uint8Array[] {
  return [Uint8Array.of(TYPES.challenge), nonce, mac, new Uint8Array(PADDED_BYTES - CHALLENGE_BYTES)];
}

/** A status without the MAC that ends it. Padding is a longer `sack`. */
export function statusBody({ serial, echo, next, credit, sack }: Status, padded: boolean): Uint8Array {
  const size = Math.max(STATUS_HEADER_BYTES + sack.length, padded ? PADDED_BYTES - MAC_BYTES : 0);
  const body = header(TYPES.status, [serial, echo, next, credit], size);
  body.set(sack, STATUS_HEADER_BYTES);
  return body;
}

export function recordFrame(serial: number, number: number, sealed: readonly Uint8Array[]): Uint8Array[] {
  return [header(TYPES.record, [serial, number], RECORD_HEADER_BYTES), ...sealed];
}

export function farewellFrame(sealed: readonly Uint8Array[]): Uint8Array[] {
  return [Uint8Array.of(TYPES.farewell), ...sealed];
}

function header(type: number, numbers: number[], size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  const view = new DataView(bytes.buffer);
  bytes[0] = type;
  numbers.forEach((number, index) => view.setBigUint64(1 + 8 * index, BigInt(number)));
  return bytes;
}

/** The frame, pointing into `bytes`, or `undefined` when it is too short for its type. */
export function parseFrame(bytes: Uint8Array): Frame | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const numberAt = (index: number): number => Number(view.getBigUint64(1 + 8 * index));
  switch (bytes[0]) {
    case undefined:
      return undefined;
    case TYPES.challenge: {
      if (bytes.length < CHALLENGE_BYTES) return undefined;
      const end = 1 + CHALLENGE_NONCE_BYTES;
      return { type: 'challenge', nonce: bytes.subarray(1, end), mac: bytes.subarray(end, CHALLENGE_BYTES) };
    }
    case TYPES.status: {
      if (bytes.length < STATUS_HEADER_BYTES + MAC_BYTES) return undefined;
      const signed = bytes.subarray(0, -MAC_BYTES);
      const sack = new Uint8Array(signed.subarray(STATUS_HEADER_BYTES, PADDED_BYTES));
      const status = { serial: numberAt(0), echo: numberAt(1), next: numberAt(2), credit: numberAt(3), sack };
      return { type: 'status', status, signed, mac: bytes.subarray(-MAC_BYTES) };
    }
    case TYPES.record:
      if (bytes.length <= RECORD_HEADER_BYTES + TAG_BYTES) return undefined;
      return {
        type: 'record',
        serial: numberAt(0),
        number: numberAt(1),
        sealed: bytes.subarray(RECORD_HEADER_BYTES),
      };
    case TYPES.farewell:
      return { type: 'farewell', sealed: bytes.subarray(1) };
    default:
      return { type: 'unknown' };
  }
}
