// The library's face in a browser. What is exported here is promised for good.
import type { Offer, Outcome } from './base/events.js';
import type { Purpose } from './base/purpose.js';
import { browserCodec } from './browser/codec.js';
import type {
  HostOptions,
  Input,
  JoinOptions,
  ReceiveOptions,
  ReceiveResult,
  RequestOptions,
  SendOptions,
} from './browser/options.js';
import { browserPlatform } from './browser/platform.js';
import { BrowserSink } from './browser/sinks/sink.js';
import { sourceOf } from './browser/source.js';
import { parseCode } from './code/index.js';
import * as connection from './connection/index.js';
import { type StreamConnection, streamConnection } from './streams/connection.js';
import { checkSenderOptions, receiveOver, sendOver } from './transfer/over-connection.js';

export { type ErrorCode, NtError } from './base/errors.js';
export type { Offer, Outcome, Path, Skipped, TransferEvent } from './base/events.js';
export type {
  Destination,
  HostOptions,
  Input,
  Item,
  JoinOptions,
  ReceiveOptions,
  ReceiveResult,
  RequestOptions,
  SendOptions,
} from './browser/options.js';
export { completeCode } from './code/index.js';
export type { DuplexStream, StreamConnection as Connection } from './streams/connection.js';

/**
 * Offers `input` under a code, which is reported by the `code` event, or to the request whose code is `code`.
 * Resolves once the receiver has everything in place, and rejects with an `NtError`.
 */
export function send(input: Input, options: SendOptions): Promise<Outcome> {
  return connection.scoped(options, async (scope) => {
    checkSenderOptions(options);
    const connect = connection.asSender(options);
    const source = sourceOf(input);
    try {
      const platform = await browserPlatform(options, scope.reporter);
      return await sendOver(await connect(platform, scope), source, browserCodec, options);
    } finally {
      await source.close();
    }
  });
}

/** Takes what is offered under `code`. Resolves once it is in place, and rejects with an `NtError`. */
export function receive(code: string, options: ReceiveOptions = {}): Promise<ReceiveResult> {
  return connection.scoped(options, (scope) =>
    receiveFrom(connection.asReceiver(code, options), options, scope),
  );
}

/** Reports a code by the `code` event, and takes what is sent to it. Ends as `receive` does. */
export function request(options: RequestOptions): Promise<ReceiveResult> {
  return connection.scoped(options, (scope) => receiveFrom(connection.asRequester(options), options, scope));
}

/** Reports a code by the `code` event, and resolves with a connection to whoever joins with it. */
export function host(options: HostOptions): Promise<StreamConnection> {
  return streamConnection(options, async (scope) =>
    connection.host('pipe', await browserPlatform(options, scope.reporter), options, scope),
  );
}

/** Resolves with a connection to the host of `code`. */
export function join(code: string, options: JoinOptions = {}): Promise<StreamConnection> {
  return streamConnection(options, async (scope) =>
    connection.join(
      connection.guestCode(code, 'pipe', options),
      await browserPlatform(options, scope.reporter),
      options,
      scope,
    ),
  );
}

/**
 * Reads a code, a share link or a pasted command without connecting. `server` is the one that came with it, and
 * `purpose` is set when the code is not for `receive`. Throws an `NtError` with `bad-code` for a mistyped one.
 */
export function readCode(input: string): {
  code: string;
  pq: boolean;
  server?: string;
  purpose?: Exclude<Purpose, 'send'>;
} {
  const { text, pq, server, purpose = 'send' } = parseCode(input);
  return { code: text, pq, ...(server && { server }), ...(purpose !== 'send' && { purpose }) };
}

async function receiveFrom(
  connect: connection.Connect,
  options: ReceiveOptions,
  scope: connection.Scope,
): Promise<ReceiveResult> {
  const sink = new BrowserSink((message) => scope.reporter.emit({ event: 'warning', message }));
  const acceptOffer = async (offer: Offer, signal: AbortSignal): Promise<boolean> => {
    const answer = options.acceptOffer ? await options.acceptOffer(offer, signal) : true;
    if (answer && answer !== true) sink.directTo(answer);
    return Boolean(answer);
  };
  try {
    const connected = await connect(await browserPlatform(options, scope.reporter), scope);
    return { ...(await receiveOver(connected, sink, browserCodec, { acceptOffer })), files: sink.files };
  } finally {
    await sink.close();
  }
}
