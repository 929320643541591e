// The library's face in a browser. What is exported here is promised for good.
import { toNtError } from './base/errors.js';
import type { Offer, Outcome } from './base/events.js';
import type { Input, ReceiveOptions, ReceiveResult, SendOptions } from './browser/options.js';
import { browserPlatform } from './browser/platform.js';
import { BrowserSink } from './browser/sinks/sink.js';
import { sourceOf } from './browser/source.js';
import { parseCode } from './code/index.js';
import { receiveWith, sendWith } from './connection/index.js';

export { type ErrorCode, NtError } from './base/errors.js';
export type { Offer, Outcome, Path, TransferEvent } from './base/events.js';
export type {
  Destination,
  Input,
  Item,
  ReceiveOptions,
  ReceiveResult,
  SendOptions,
} from './browser/options.js';
export { completeCode } from './code/index.js';

/**
 * Offers `input` under a code, which is reported by the `code` event. Resolves once the receiver has
 * everything in place, and rejects with an `NtError`.
 */
export async function send(input: Input, options: SendOptions): Promise<Outcome> {
  try {
    const source = sourceOf(input);
    return await sendWith(await browserPlatform(options), source, options).finally(() => source.close());
  } catch (thrown) {
    throw toNtError(thrown);
  }
}

/** Takes what is offered under `code`. Resolves once it is in place, and rejects with an `NtError`. */
export async function receive(code: string, options: ReceiveOptions = {}): Promise<ReceiveResult> {
  const sink = new BrowserSink((message) => options.onEvent?.({ event: 'warning', message }));
  const acceptOffer = async (offer: Offer, signal: AbortSignal): Promise<boolean> => {
    const answer = options.acceptOffer ? await options.acceptOffer(offer, signal) : true;
    if (answer && answer !== true) sink.directTo(answer);
    return Boolean(answer);
  };
  try {
    const platform = await browserPlatform(options);
    const received = await receiveWith(platform, code, sink, { ...options, acceptOffer }).finally(() =>
      sink.close(),
    );
    return { ...received, files: sink.files };
  } catch (thrown) {
    throw toNtError(thrown);
  }
}

/**
 * Reads a code, a share link or a pasted command without connecting. `server` is the one that came with it.
 * Throws an `NtError` with `bad-code` for a mistyped one.
 */
export function readCode(input: string): { code: string; pq: boolean; server?: string } {
  const { text, pq, server } = parseCode(input);
  return { code: text, pq, ...(server && { server }) };
}
