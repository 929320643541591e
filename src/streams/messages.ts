// The messages of streams: a type byte, the stream's id in 4 bytes, and a body. See docs/protocol/streams.md.
import { NtError } from '../base/errors.js';

const TYPES = { open: 1, data: 2, end: 3, credit: 4, close: 5 } as const;
const TYPE_NAMES = Object.keys(TYPES) as MessageType[];

export const HEADER_BYTES = 5;
const MAX_REASON_BYTES = 200;

export type MessageType = keyof typeof TYPES;

export interface Message {
  /** `undefined` for a type that a later release added. */
  type: MessageType | undefined;
  id: number;
  body: Uint8Array;
}

export function violation(what: string): NtError {
  return new NtError('protocol', `The other side sent ${what}.`);
}

/** Writes the header at the start of `message`. */
export function writeHeader(message: Uint8Array, type: MessageType, id: number): void {
  message[0] = TYPES[type];
  new DataView(message.buffer, message.byteOffset).setUint32(1, id);
}

export function encode(type: MessageType, id: number, body: Uint8Array = new Uint8Array()): Uint8Array {
  const message = new Uint8Array(HEADER_BYTES + body.length);
  writeHeader(message, type, id);
  message.set(body, HEADER_BYTES);
  return message;
}

export function decode(message: Uint8Array): Message {
  if (message.length < HEADER_BYTES) throw violation('a message that names no stream');
  return {
    type: TYPE_NAMES.find((name) => TYPES[name] === message[0]),
    id: new DataView(message.buffer, message.byteOffset).getUint32(1),
    body: message.subarray(HEADER_BYTES),
  };
}

export function encodeCredit(bytes: number): Uint8Array {
  const body = new Uint8Array(4);
  new DataView(body.buffer).setUint32(0, bytes);
  return body;
}

export function decodeCredit(body: Uint8Array): number {
  if (body.length !== 4) throw violation('a malformed credit');
  return new DataView(body.buffer, body.byteOffset).getUint32(0);
}

export function encodeReason(reason: string): Uint8Array {
  return new TextEncoder().encode(reason).subarray(0, MAX_REASON_BYTES);
}

export function decodeReason(body: Uint8Array): string {
  return new TextDecoder().decode(body.subarray(0, MAX_REASON_BYTES));
}
