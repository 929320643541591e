import type { Offer, Outcome } from '../base/events.js';
import type { CodeOptions, ConnectionOptions } from '../connection/index.js';
import type { SenderOptions } from '../transfer/over-connection.js';

/**
 * A `File`, under its `webkitRelativePath` or else its name, or an entry at a path with `/` between names.
 * An entry without a file is a folder.
 */
export type Item = File | { path: string; file?: Blob };

/** What to send: one file, several items (a `FileList` will do), or text. */
export type Input = File | Iterable<Item> | { text: string };

/**
 * Where to put an offer. A stream gets a lone file as it is and anything else as a zip. It is closed once
 * everything has arrived, and aborted otherwise. In a folder nothing is replaced, and a failure leaves nothing.
 */
export type Destination = WritableStream<Uint8Array> | FileSystemDirectoryHandle;

export type JoinOptions = ConnectionOptions;

export interface HostOptions extends JoinOptions, CodeOptions {
  server: string;
}

/** `server` is needed unless `code` is a request's link, which names one. */
export interface SendOptions extends JoinOptions, CodeOptions, SenderOptions {}

export interface ReceiveOptions extends ConnectionOptions {
  /** Declines, accepts into memory (`true`, and the default), or accepts into a destination. */
  acceptOffer?: (offer: Offer, signal: AbortSignal) => boolean | Destination | Promise<boolean | Destination>;
}

export type RequestOptions = ReceiveOptions & HostOptions;

export interface ReceiveResult extends Outcome {
  /** The files, when they were received into memory. */
  files: { path: string; file: File }[];
  /** The name of each top-level item, when they were received into a folder. */
  saved: string[];
  /** The text, when the offer was one. */
  text?: string;
}
