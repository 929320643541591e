// The library's face in Node. What is exported here is promised for good.
import type { Server, ServerOptions } from '../signaling/index.js';
import { toNtError } from './base/errors.js';
import type { Outcome, Reporter } from './base/events.js';
import { openSink, openSource } from './node/disk/index.js';
import type { Input, ReceiveOptions, ReceiveResult, SendOptions } from './node/options.js';
import { pageFolder } from './node/page/folder.js';
import { nodePlatform } from './node/platform.js';
import type { Sink } from './transfer/index.js';
import { codeFor, receiveWith, sendWith, type SessionOptions } from './connection/index.js';

export type { Server, ServerOptions } from '../signaling/index.js';
export { type ErrorCode, NtError } from './base/errors.js';
export type { Offer, Outcome, Path, TransferEvent } from './base/events.js';
export type { Input, ReceiveOptions, ReceiveResult, SendOptions } from './node/options.js';

/**
 * Offers `input` under a code, which is reported by the `code` event. Resolves once the receiver has
 * everything in place, and rejects with an `NtError`.
 */
export async function send(input: Input, options: SendOptions = {}): Promise<Outcome> {
  try {
    const platform = nodePlatform(options);
    const signal = options.signal ?? new AbortController().signal;
    const source = await openSource(input, options, reporterFor(options), signal);
    return await sendWith(platform, source, options).finally(() => source.close());
  } catch (thrown) {
    throw toNtError(thrown);
  }
}

/** Takes what is offered under `code`. Resolves once it is in place, and rejects with an `NtError`. */
export async function receive(code: string, options: ReceiveOptions = {}): Promise<ReceiveResult> {
  try {
    const platform = nodePlatform(options);
    // A mistyped code should not leave a new, empty folder behind.
    codeFor(code, options);
    const sink = await openSink(options, reporterFor(options));
    const received = await receiveWith(platform, code, tellingText(sink, options), options).finally(() =>
      sink.close(),
    );
    return sink.files ? { ...received, files: sink.files } : received;
  } catch (thrown) {
    throw toNtError(thrown);
  }
}

/** Starts a signaling server, with STUN, the relay and the web page. Resolves once it listens. */
export async function createServer(options: ServerOptions = {}): Promise<Server> {
  const signaling = await import('../signaling/index.js');
  return signaling.createServer({ ...options, page: options.page ?? pageFolder() });
}

function reporterFor({ onEvent, onLog }: SessionOptions): Reporter {
  return { emit: (event) => onEvent?.(event), log: (message) => onLog?.(message) };
}

function tellingText(sink: Sink, { onText }: ReceiveOptions): Sink {
  return {
    ...sink,
    async writeText(bytes, signal) {
      await sink.writeText?.(bytes, signal);
      await onText?.(new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes));
    },
  };
}
