import type { Clock } from '../base/clock.js';
import type { ByteStream } from '../links/byte-stream.js';
import type { TransitAccess } from '../links/relays/transit.js';
import type { Address } from '../links/signals.js';
import type { TcpPort } from '../links/tcp.js';
import type { Network } from '../rooms/network.js';

export const NONCE_BYTES = 24;
export const TAG_BYTES = 16;

/** NaCl's secretbox. `into` has exactly the size of the result. */
export interface Secretbox {
  seal(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array, into: Uint8Array): void;
  /** Returns whether the box was genuine. */
  open(key: Uint8Array, nonce: Uint8Array, sealed: Uint8Array, into: Uint8Array): boolean;
}

/** What a zip's central directory says of a file or folder. None of it has been checked. */
export interface ZipEntry {
  /** A folder's ends in `/`. */
  path: string;
  /** The Unix type and permission bits, or 0. */
  mode: number;
  size: number;
  compressedSize: number;
  deflated: boolean;
  crc32: number;
  offset: number;
}

/** A temporary file for a zip, whose directory comes last. Reading throws `protocol` for a damaged one. */
export interface ZipSpool {
  write(bytes: Uint8Array, position: number): Promise<void>;
  entries(): AsyncIterable<ZipEntry>;
  /** A file's bytes, unpacked. Each piece is good until the next is asked for. */
  read(entry: ZipEntry): AsyncIterable<Uint8Array>;
  close(): Promise<void>;
}

/** Everything that magic-wormhole's protocol needs from the platform, set up for one transfer. */
export interface WormholePlatform {
  clock: Clock;
  network: Network;
  secretbox: Secretbox;
  sha256(): { update(bytes: Uint8Array): unknown; digest(): Uint8Array };
  crc32: (bytes: Uint8Array, before: number) => number;
  /** Absent behind a proxy. */
  direct?: {
    listen(accept: (stream: ByteStream) => void): Promise<Omit<TcpPort, 'connect'>>;
    dial(address: Address, signal: AbortSignal): Promise<ByteStream>;
  };
  dialRelay: TransitAccess['dial'];
  openSpool(size: number): Promise<ZipSpool>;
}
