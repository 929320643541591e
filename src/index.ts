// The library's face in Node. What is exported here is promised for good.
import type { Server, ServerOptions } from '../signaling/index.js';
import type { Outcome } from './base/events.js';
import * as connection from './connection/index.js';
import type { Contact, ContactStore } from './contacts/store.js';
import { nodeCodec } from './node/platform/codec.js';
import type { InboxOptions } from './node/contacts/inbox.js';
import type { PairOptions, SendToOptions } from './node/contacts/index.js';
import { openSink, openSource } from './node/disk/index.js';
import type {
  HostOptions,
  Input,
  JoinOptions,
  ReceiveOptions,
  ReceiveResult,
  RequestOptions,
  SendOptions,
} from './node/library/options.js';
import { builtPage } from './node/installation.js';
import { nodePlatform } from './node/platform/platform.js';
import type { SendManyOptions } from './node/library/send-many.js';
import { type StreamConnection, streamConnection } from './streams/connection.js';
import { checkSenderOptions, receiveOver, sendOver } from './transfer/over-connection.js';

export type { Server, ServerOptions } from '../signaling/index.js';
export { type ErrorCode, NtError } from './base/errors.js';
export type { Offer, Outcome, Path, Skipped, TransferEvent } from './base/events.js';
export type {
  HostOptions,
  Input,
  JoinOptions,
  ReceiveOptions,
  ReceiveResult,
  RequestOptions,
  SendOptions,
} from './node/library/options.js';
export { type Contact, type ContactBook, type ContactStore, memoryStore } from './contacts/store.js';
export type { InboxOptions } from './node/contacts/inbox.js';
export type { PairOptions, SendToOptions } from './node/contacts/index.js';
export type { SendManyOptions } from './node/library/send-many.js';
export type { DuplexStream, StreamConnection as Connection } from './streams/connection.js';

/**
 * Offers `input` under a code, which is reported by the `code` event, or to the request whose code is `code`.
 * Resolves once the receiver has everything in place, and rejects with an `NtError`.
 */
export function send(input: Input, options: SendOptions = {}): Promise<Outcome> {
  return connection.scoped(options, async (scope) => {
    checkSenderOptions(options);
    const platform = nodePlatform(options, scope.reporter);
    const connect = connection.asSender(options);
    const source = await openSource(input, options, scope.reporter, scope.signal);
    try {
      return await sendOver(await connect(platform, scope), source, nodeCodec, options);
    } finally {
      await source.close();
    }
  });
}

/**
 * As `send`, with one code for several receivers, who may come at once or in turn. Resolves with their outcomes once
 * all have everything in place. One that fails is reported by a `failed` event, and another can take its place.
 */
export function sendMany(input: Input, options: SendManyOptions): Promise<Outcome[]> {
  return connection.scoped(options, async (scope) =>
    (await import('./node/library/send-many.js')).sendMany(input, options, scope),
  );
}

/** Takes what is offered under `code`. Resolves once it is in place, and rejects with an `NtError`. */
export function receive(code: string, options: ReceiveOptions = {}): Promise<ReceiveResult> {
  return connection.scoped(options, (scope) =>
    receiveFrom(connection.asReceiver(code, options), options, scope),
  );
}

/** Reports a code by the `code` event, and takes what is sent to it. Ends as `receive` does. */
export function request(options: RequestOptions = {}): Promise<ReceiveResult> {
  return connection.scoped(options, (scope) => receiveFrom(connection.asRequester(options), options, scope));
}

/** As `send`, for a receiver who has magic-wormhole. `server` must be `public` or a mailbox server. */
export function sendWormhole(input: Input, options: SendOptions = {}): Promise<Outcome> {
  return connection.scoped(options, async (scope) =>
    (await import('./node/wormhole/index.js')).send(input, options, scope),
  );
}

/** As `receive`, from a sender who has magic-wormhole. `server` must be `public` or a mailbox server. */
export function receiveWormhole(code: string, options: ReceiveOptions = {}): Promise<ReceiveResult> {
  return connection.scoped(options, async (scope) =>
    (await import('./node/wormhole/index.js')).receive(code, options, scope),
  );
}

/** Reports a code by the `code` event, and resolves with a connection to whoever joins with it. */
export function host(options: HostOptions = {}): Promise<StreamConnection> {
  return streamConnection(options, (scope) =>
    connection.host('pipe', nodePlatform(options, scope.reporter), options, scope),
  );
}

/** Resolves with a connection to the host of `code`. */
export function join(code: string, options: JoinOptions = {}): Promise<StreamConnection> {
  return streamConnection(options, (scope) =>
    connection.join(
      connection.guestCode(code, 'pipe', options),
      nodePlatform(options, scope.reporter),
      options,
      scope,
    ),
  );
}

/** The contacts in a file: unless `path` is given, the one that the command uses. */
export function fileStore(path?: string): ContactStore {
  const open = async (): Promise<ContactStore> =>
    (await import('./node/contacts/file-store.js')).fileStore(path);
  return { read: async () => (await open()).read(), update: async (change) => (await open()).update(change) };
}

/** Reports a code by the `code` event, and stores whoever joins with it as the contact `name`. */
export function hostPairing(name: string, options: PairOptions): Promise<Contact> {
  return connection.scoped(options, async (scope) => (await contacts()).pair({ name }, options, scope));
}

/** Stores the host of `code` as the contact `name`. Both functions resolve once both sides have stored the other. */
export function joinPairing(name: string, code: string, options: PairOptions): Promise<Contact> {
  return connection.scoped(options, async (scope) => (await contacts()).pair({ name, code }, options, scope));
}

/** As `send`, with no code, to the inbox of the contact `to`. Waits for the inbox to come. */
export function sendToContact(
  input: Input,
  options: SendToOptions & { to: string; store: ContactStore },
): Promise<Outcome> {
  return connection.scoped(options, async (scope) =>
    (await contacts()).sendToName(options.to, input, options, scope),
  );
}

/** As `send`, with no code, to the inbox that has the drop `to`. Waits for the inbox to come. */
export function sendToDrop(
  input: Input,
  options: SendToOptions & { to: string; password: string },
): Promise<Outcome> {
  return connection.scoped(options, async (scope) =>
    (await contacts()).sendToDrop({ name: options.to, password: options.password }, input, options, scope),
  );
}

/**
 * Receives from the contacts in the store, each into a folder of its name. Runs until `signal` fires, and then rejects.
 * Each transfer ends in a `done` or a `failed` event.
 */
export function inbox(options: InboxOptions): Promise<never> {
  return connection.scoped(options, async (scope) =>
    (await import('./node/contacts/inbox.js')).inbox(options, scope),
  );
}

/** Makes a drop in the store, or changes its password. Only a verifier is stored. */
export async function setDropPassword(store: ContactStore, name: string, password: string): Promise<void> {
  return (await import('./contacts/drops/drop.js')).setDropPassword(store, name, password);
}

/** Starts a signaling server, with STUN, the relay and the web page. Resolves once it listens. */
export async function createServer(options: ServerOptions = {}): Promise<Server> {
  const signaling = await import('../signaling/index.js');
  return signaling.createServer({ ...options, page: options.page ?? builtPage() });
}

function contacts(): Promise<typeof import('./node/contacts/index.js')> {
  return import('./node/contacts/index.js');
}

/** The destination is opened first, so that a bad one costs no code. */
async function receiveFrom(
  connect: connection.Connect,
  options: ReceiveOptions,
  scope: connection.Scope,
): Promise<ReceiveResult> {
  const platform = nodePlatform(options, scope.reporter);
  const sink = await openSink(options, scope.reporter);
  try {
    const received = await receiveOver(await connect(platform, scope), sink, nodeCodec, options);
    return sink.files ? { ...received, files: sink.files } : received;
  } finally {
    await sink.close();
  }
}
