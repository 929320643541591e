import type { Writable } from 'node:stream';
import type { CodeOptions, ConnectionOptions } from '../../connection/index.js';
import type { Received, ReceiverOptions, SenderOptions } from '../../transfer/over-connection.js';

export const ENGINE_NAMES = ['datachannel', 'wrtc'] as const;
export type EngineName = (typeof ENGINE_NAMES)[number];

/** What to send: a path, several paths, text, bytes, or a stream of unknown length. */
export type Input =
  | string
  | readonly string[]
  | { text: string }
  | { bytes: Uint8Array; name?: string }
  | { stream: AsyncIterable<Uint8Array>; name?: string };

export interface NetworkOptions {
  /** Extra HTTP headers for the server. */
  headers?: Record<string, string>;
  /** An `http://`, `https://` or `socks5://` proxy. Nothing goes around it, so the path is the relay. */
  proxy?: string;
  /** A magic-wormhole transit relay, as `tcp:host:port`. The server `public` implies the public one. */
  transit?: string;
  /** The WebRTC engine. Unless set, `datachannel`, or `wrtc` where only that can work. */
  engine?: EngineName;
  /** The one network interface to announce and to make direct links on, by name or address. */
  interface?: string;
  /** Listens on this TCP port and the next, for a firewall rule to name. Unless set, or with 0, on any. */
  port?: number;
}

export interface SourceOptions {
  /** The name under which a single item arrives, or a folder to hold several. */
  name?: string;
  /** Patterns to leave out of folders, written as in `.gitignore`. */
  exclude?: readonly string[];
  /** Also leaves out what `.gitignore` files name, and `.git`. */
  gitignore?: boolean;
  /** Leaves out what cannot be read, vanishes or changes, and lists it in the result's `skipped`. */
  keepGoing?: boolean;
}

export interface SinkOptions {
  /** The folder to save in, created if missing: the current one unless set. */
  dir?: string;
  /** Writes here instead, and leaves it open: text or one file as it is, several files as a tar stream. */
  stream?: Writable;
  /** Returns the files in the result instead, up to this many bytes (`true`: 256 MiB). */
  memory?: boolean | number;
  /** Replaces files of the same name instead of numbering the new ones. */
  overwrite?: boolean;
  /** As `overwrite`, but what `dir` holds already does not travel, and counts in `resumedBytes`. */
  update?: boolean;
  /** Makes one tar archive of whatever arrives: `bundle.tar` in `dir`, or on `stream`. */
  tar?: boolean;
  /** Takes a text before the sender is told that it arrived. If this throws, both sides fail. */
  onText?: (text: string) => void | Promise<void>;
}

export interface JoinOptions extends ConnectionOptions, NetworkOptions {}

export interface HostOptions extends JoinOptions, CodeOptions {}

export interface SendOptions extends HostOptions, SenderOptions, SourceOptions {}

export interface ReceiveOptions extends JoinOptions, ReceiverOptions, SinkOptions {}

export interface RequestOptions extends ReceiveOptions, CodeOptions {}

export interface ReceiveResult extends Received {
  /** With `memory`: each file, by its path within the offer. */
  files?: { name: string; bytes: Uint8Array }[];
}
