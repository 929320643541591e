import * as v from 'valibot';
import { decodeJson } from '../base/json.js';

export const MAX_MESSAGE_BYTES = 64 * 1024;
/** A whole message in base64, with room for the envelope and for fields of later releases. */
const MAX_FRAME_LENGTH = 2 * MAX_MESSAGE_BYTES;

const Id = v.pipe(v.string(), v.minLength(1), v.maxLength(64));
const Count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
export const Base64 = v.pipe(
  v.string(),
  v.regex(/^[A-Za-z0-9+/]*={0,2}$/),
  v.check((text) => text.length % 4 === 0),
);

const header = { from: Id, role: v.picklist(['sender', 'receiver']), to: v.optional(Id), ack: Count };
const FrameSchema = v.variant('kind', [
  v.object({ ...header, kind: v.picklist(['hello', 'here', 'ack']) }),
  v.object({ ...header, kind: v.literal('busy'), since: v.optional(Count) }),
  v.object({ ...header, kind: v.literal('data'), seq: Count, data: Base64 }),
  v.object({ ...header, kind: v.literal('bye'), seq: Count }),
]);
const Envelope = v.object({ type: v.literal('ice'), nt: FrameSchema });

export type Frame = v.InferOutput<typeof FrameSchema>;

/** The type `ice` is one of the few that every signaling server forwards. */
export function encodeFrame(frame: Frame): string {
  return JSON.stringify({ type: 'ice', nt: frame });
}

/** The frame, or `undefined` for text that is not one of ours. */
export function decodeFrame(text: string): Frame | undefined {
  return text.length > MAX_FRAME_LENGTH ? undefined : decodeJson(Envelope, text)?.nt;
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

export function fromBase64(text: string): Uint8Array {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}
