// A message is a type byte and a JSON object. The last two end in a key confirmation.
import { bytesToHex, concatBytes, hexToBytes } from '@noble/hashes/utils.js';
import * as v from 'valibot';
import { decodeJson, encodeJson } from '../base/json.js';
import type { Purpose } from '../base/purpose.js';
import { decodeShare, type Point } from './spake2.js';

/** The protocol versions that this release speaks for a purpose. Version 1 knows only `nt send`. */
export function versionsFor(purpose: Purpose): readonly number[] {
  return purpose === 'send' ? [1] : [2];
}

export const NONCE_BYTES = 32;
export const CONFIRMATION_BYTES = 32;
export const SALT_BYTES = 16;
const HASH_BYTES = 32;
/** Version 1 needs under 3 kB. The rest is for later ones. */
const MAX_MESSAGE_BYTES = 32 * 1024;

const bytes = v.pipe(
  v.string(),
  v.regex(/^(?:[0-9a-f]{2})*$/),
  v.transform((hex): Uint8Array => hexToBytes(hex)),
);
const share = v.pipe(
  bytes,
  v.transform(decodeShare),
  v.custom<Point>((point) => point !== undefined),
);
const nonce = v.pipe(bytes, v.length(NONCE_BYTES));
const whole = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const versions = v.pipe(v.array(whole), v.nonEmpty(), v.maxLength(64));
const purpose = v.optional(v.string(), 'send');

export interface Format<T> {
  type: number;
  schema: v.GenericSchema<unknown, T>;
}

const format = <T>(type: number, schema: v.GenericSchema<unknown, T>): Format<T> => ({ type, schema });

export const ABORT = format(0, v.object({ reason: v.string(), versions: v.optional(versions), purpose }));
/** The part of a start message that no version may change. */
export const ANY_START = format(1, v.object({ versions, purpose }));
export const START = format(1, v.object({ pq: v.boolean(), kem: v.optional(whole), share }));
export const REPLY = format(
  2,
  v.object({
    version: whole,
    share,
    commitment: v.pipe(bytes, v.length(HASH_BYTES)),
    publicKey: v.optional(bytes),
  }),
);
export const CONFIRM = format(3, v.object({ nonce, enc: v.optional(bytes) }));
export const REVEAL = format(4, v.object({ nonce }));

export const DROP_START = format(1, v.object({ kem: whole, salt: v.pipe(bytes, v.length(SALT_BYTES)) }));
export const DROP_REPLY = format(2, v.object({ version: whole, share, publicKey: bytes }));
export const DROP_CONFIRM = format(3, v.object({ share, enc: bytes }));
export const DROP_REVEAL = format(4, v.object({}));

export function encode({ type }: Format<unknown>, fields: Record<string, unknown>): Uint8Array {
  const entries = Object.entries(fields).map(([name, value]) => [
    name,
    value instanceof Uint8Array ? bytesToHex(value) : value,
  ]);
  return concatBytes(Uint8Array.of(type), encodeJson(Object.fromEntries(entries)));
}

/** The fields, or `undefined` when the message is not of that format. */
export function decode<T>({ type, schema }: Format<T>, message: Uint8Array): T | undefined {
  if (message[0] !== type || message.length > MAX_MESSAGE_BYTES) return undefined;
  return decodeJson(schema, message.subarray(1));
}
