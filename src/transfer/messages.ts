// The messages of a transfer: one byte of type, then JSON or bytes. See docs/protocol/transfer.md.
import * as v from 'valibot';
import { NtError } from '../base/errors.js';
import { decodeJson, encodeJson } from '../base/json.js';
import { MAX_MESSAGE_BYTES, type Channel } from '../tunnel/channel.js';
import { Count } from './manifest/manifest.js';
import { MAX_ZEROS_BYTES } from './contents/zeros.js';

export const TYPES = {
  offer: 1,
  page: 2,
  accept: 3,
  hashes: 4,
  keep: 5,
  data: 6,
  deflated: 7,
  end: 8,
  progress: 9,
  receipt: 10,
  zeros: 11,
  skip: 12,
  have: 13,
  equal: 14,
  chunks: 15,
  found: 16,
} as const;
export type Type = keyof typeof TYPES;

/** Types from here up are skipped, so that a later release can add messages that are safe to miss. */
const FIRST_OPTIONAL_TYPE = 128;
/** The most contents in one message, deflated or not. */
export const MAX_DATA_BYTES = MAX_MESSAGE_BYTES - 1;
/** This many fit a message, whatever their size. */
export const MAX_RANGES = 20_000;
const MAX_REASON_LENGTH = 200;

const Ranges = v.pipe(v.array(v.tuple([Count, Count])), v.maxLength(MAX_RANGES));
const Flag = v.optional(v.boolean(), false);
const Reason = v.pipe(
  v.string(),
  // A copy, since a slice would keep the whole string in memory.
  v.transform((text) => [...text.slice(0, MAX_REASON_LENGTH)].join('')),
);
const BODIES = {
  offer: v.object({
    kind: v.picklist(['files', 'stream', 'text']),
    entries: Count,
    resume: Flag,
    keepGoing: v.optional(v.boolean()),
    update: v.optional(v.boolean()),
  }),
  accept: v.object({
    held: v.optional(Ranges, []),
    codecs: v.optional(v.array(v.string()), []),
    keepGoing: v.optional(v.boolean()),
    update: v.optional(v.boolean()),
  }),
  keep: v.object({ ranges: Ranges }),
  zeros: v.object({ bytes: v.pipe(Count, v.maxValue(MAX_ZEROS_BYTES)) }),
  skip: v.union([v.object({ entry: Count, reason: Reason }), v.object({ path: v.string(), reason: Reason })]),
  end: v.object({ bytes: Count }),
  progress: v.object({ bytes: Count, checking: Flag }),
  receipt: v.object({ bytes: Count }),
};
type JsonType = keyof typeof BODIES;
export type Body<T extends JsonType> = v.InferOutput<(typeof BODIES)[T]>;

export interface Message {
  type: Type;
  body: Uint8Array;
}

export function violation(what: string): NtError {
  return new NtError('protocol', `The other side sent ${what}.`);
}

export function encodeBytes(type: Type, body: Uint8Array): Uint8Array {
  const message = new Uint8Array(1 + body.length);
  message[0] = TYPES[type];
  message.set(body, 1);
  return message;
}

export function encode<T extends JsonType>(type: T, body: Body<T>): Uint8Array {
  return encodeBytes(type, encodeJson(body));
}

export function parse<T extends JsonType>(type: T, { body }: Message): Body<T> {
  const value = decodeJson(BODIES[type], body);
  if (value === undefined) throw violation(`a malformed "${type}" message`);
  return value;
}

/** The next message, which must be of one of these types. */
export async function expect(channel: Channel, ...types: Type[]): Promise<Message> {
  for (;;) {
    const message = await channel.receive();
    const code = message[0] ?? 0;
    const type = types.find((name) => TYPES[name] === code);
    if (type) return { type, body: message.subarray(1) };
    if (code < FIRST_OPTIONAL_TYPE) throw violation(`a message of type ${code} in place of "${types[0]}"`);
  }
}
