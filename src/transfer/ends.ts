// What a platform supplies at the two ends of a transfer.
//
// The *contents* of an offer are its files' bytes, joined in manifest order with nothing between them.
// A position is an offset into the contents.
import type { Offer, Skipped } from '../base/events.js';
import type { Manifest } from './manifest/manifest.js';
import type { Packer } from './manifest/pages.js';
import type { Range } from './contents/ranges.js';

export interface Readable {
  /**
   * Fills the start of `into` from `position` and returns how much it put there: 0 only at the end.
   * Calls do not overlap. A stream is read in order, and returns early rather than keep bytes waiting.
   */
  read(into: Uint8Array, position: number, signal: AbortSignal): Promise<number>;
}

export interface Source extends Readable {
  readonly kind: Offer['kind'];
  /** For text or a stream it holds one file. A stream's has size 0. */
  readonly manifest: Manifest;
  /** Whether some file is sparse, so that even short runs of zeros are worth keeping as holes. */
  readonly hasHoles?: boolean;
  /** Set if the transfer should go on without what cannot be read. */
  readonly keepGoing?: KeepGoing;
  /** The same files as they are now, for a receiver that has just come. The caller closes it. */
  snapshot?(signal: AbortSignal): Promise<Source>;
  /** Another reader of the same contents, which `close` closes too. An update needs these. */
  reader?(): Readable;
  /** Called after the last read. Throws if what was read is no longer what was offered. */
  confirm?(signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

export interface KeepGoing {
  /** What is missing from the manifest. */
  readonly skipped: readonly Skipped[];
  /** From now on a file that fails does not fail the read. It is reported by entry number, and reads as zeros. */
  onFailure(report: (index: number, reason: string) => void): void;
}

export interface Sink {
  /** Called before the user is asked about files or a stream, to warn or to refuse. */
  preview?(offer: Offer, manifest: Manifest, signal: AbortSignal): Promise<void>;
  /** Called once, for accepted files or a stream. The sender waits for as long as it takes. */
  open(offer: Offer, manifest: Manifest, signal: AbortSignal): Promise<Writer>;
  /** Called before `open`, if the user chooses to replace the files that are there and to reuse their contents. */
  update?(): void;
  /** Text is returned in the result, and `open` is not called. A sink that wants it too has this. */
  writeText?(bytes: Uint8Array, signal: AbortSignal): Promise<void>;
  /** Lets go of everything. If the writer has not finished, the transfer failed. */
  close(): Promise<void>;
}

export interface Writer {
  /** Takes the next bytes, which it may keep. Calls do not overlap. Only with `part` are there gaps. */
  write(bytes: Uint8Array, position: number): Promise<void>;
  /** As `write`, for a writer that has a cheaper way with zeros. */
  writeZeros?(length: number, position: number): Promise<void>;
  /** Leaves out the file of this entry number, whose remaining bytes still come. False if it is too late. */
  skip?(index: number): Promise<boolean>;
  /** Frees bytes that were written and that nobody else holds. Only a writer that never keeps them has this. */
  readonly release?: (bytes: Uint8Array) => void;
  /** Resolves when everything is flushed and in place, with where each top-level item was saved. */
  finish(): Promise<string[]>;
  /** What an earlier attempt left, in a sink that can resume. */
  readonly part?: Part;
  /** What the offer replaces, in a sink that updates. Its writer never keeps bytes. */
  readonly old?: OldFiles;
}

export interface Part extends Readable {
  /** The positions that can be read, in order. Those that match the source are not written again. */
  readonly held: readonly Range[];
}

/** `sameSize` is a file that can stay if its contents turn out equal. `other` can only be copied from. */
export type Likeness = 'nothing' | 'other' | 'sameSize';

/** Fills `into` from the old file of an entry. It returns less only at the file's end, or if that cannot be read. */
export type ReadOld = (
  file: { index: number; path: string },
  into: Uint8Array,
  offset: number,
) => Promise<number>;

export interface OldFiles {
  /** What is at the destination, for each entry of the manifest. */
  survey(): AsyncIterable<Likeness>;
  /** Each has one file open at a time. */
  reader(): ReadOld;
  /** Lets the old file of this entry number stand for the new one. Called before anything past it is written. */
  keep(index: number): void;
}

export type Hash = (bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>;

/** The platform's hashing and compression. A transfer does without whatever is missing. */
export interface Codec {
  /** Needed on both sides to resume or update. */
  sha256?: Hash;
  /** Raw DEFLATE (RFC 1951). Calls overlap. */
  deflate?: (bytes: Uint8Array) => Promise<Uint8Array>;
  /** Rejects damaged input, and stops and rejects once the output passes `maxBytes`. */
  inflate?: (bytes: Uint8Array, maxBytes: number) => Promise<Uint8Array>;
  /** Keeps a long list of files small. */
  packer?: Packer;
}
