// What a client and a magic-wormhole mailbox server say to each other, as far as nt needs it.
import * as v from 'valibot';

const Name = v.pipe(v.string(), v.regex(/^[\w-]{1,128}$/));
export const Response = v.variant('type', [
  v.object({
    type: v.literal('welcome'),
    welcome: v.object({
      motd: v.optional(v.string()),
      error: v.optional(v.string()),
      'permission-required': v.optional(v.record(v.string(), v.unknown())),
    }),
  }),
  v.object({ type: v.literal('allocated'), nameplate: v.pipe(v.string(), v.regex(/^\d{1,8}$/)) }),
  v.object({ type: v.literal('nameplates'), nameplates: v.array(v.object({ id: v.string() })) }),
  v.object({ type: v.literal('claimed'), mailbox: Name }),
  v.object({
    type: v.literal('message'),
    side: v.string(),
    phase: v.string(),
    body: v.pipe(
      v.string(),
      v.regex(/^[0-9a-f]*$/i),
      v.check((hex) => hex.length % 2 === 0),
    ),
  }),
  v.object({ type: v.literal('pong') }),
  v.object({ type: v.literal('error'), error: v.string() }),
]);
export type Response = v.InferOutput<typeof Response>;
export type Reply<T> = Extract<Response, { type: T }>;

export type Command =
  | { type: 'bind'; appid: string; side: string }
  | { type: 'ping'; ping: number }
  | { type: 'add'; phase: string; body: string }
  | { type: 'allocate' | 'list' }
  | { type: 'claim' | 'release'; nameplate: string }
  | { type: 'open'; mailbox: string }
  | { type: 'close'; mailbox: string; mood: 'happy' | 'lonely' };
