import { constants } from 'node:fs';
import { abortError } from '../../../base/errors.js';
import type { Claim } from './claim.js';
import { disk, diskError } from '../disk.js';
import type { Flusher } from './flusher.js';
import type { Layout, LocalEntry } from './layout.js';
import type { MetadataWriter } from './metadata.js';

/** What the steps of saving an offer share. */
export interface SaveContext {
  layout: Layout;
  claim: Claim;
  flusher: Flusher;
  metadata: MetadataWriter;
  warn: (message: string) => void;
  signal: AbortSignal;
}

/** A large file is flushed as it grows, so that little is left to wait for at its end. */
const FLUSH_EVERY_BYTES = 32 * 1024 * 1024;

interface OpenFile {
  local: LocalEntry;
  fd: number;
  end: number;
  unflushedBytes: number;
  flushing?: Promise<void>;
}

/**
 * Fills the parts with files and folders: the one place where received bytes reach a disk.
 * It writes only to files that it creates or that `scanParts` passed, and no link exists yet.
 */
export class PartWriter {
  /** Whether any entry inside a folder had to take another name. */
  renamed = false;
  readonly #context: SaveContext;
  readonly #present: Uint8Array;
  readonly #endless: boolean;
  readonly #entries: Iterator<LocalEntry, void>;
  #label = '';
  #file: OpenFile | undefined;

  /** `present` comes from `scanParts`. With `endless`, the one file takes however much comes. */
  constructor(context: SaveContext, present: Uint8Array, endless: boolean) {
    this.#context = context;
    this.#present = present;
    this.#endless = endless;
    this.#entries = context.layout.entries();
  }

  async write(bytes: Uint8Array, position: number): Promise<void> {
    try {
      for (let at = 0; at < bytes.length;) {
        const file = await this.#advance(position + at);
        if (!file) throw new RangeError('there are more bytes than the manifest lists');
        const piece = bytes.subarray(at, Math.min(file.end - position, bytes.length));
        await this.#context.claim.guard();
        await disk.write(file.fd, piece, position + at - file.local.start);
        this.#flushEarly(file, piece.length);
        at += piece.length;
      }
    } catch (cause) {
      throw diskError(`write "${this.#label}"`, cause);
    }
  }

  /** Completes the last file, and makes the empty files and folders after it. */
  async finish(): Promise<void> {
    await this.#advance(Infinity).catch((cause) => {
      throw diskError(`write "${this.#label}"`, cause);
    });
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.flushing;
    // This follows a failure, which is the one to report.
    await Promise.allSettled([file && disk.close(file.fd)]);
  }

  /** Completes everything before the position, and returns the file that it lies in. */
  async #advance(position: number): Promise<OpenFile | undefined> {
    const { claim, metadata, flusher, signal } = this.#context;
    while (!this.#file || this.#file.end <= position) {
      if (signal.aborted) throw abortError(signal);
      if (this.#file) {
        const { fd, local, flushing } = this.#file;
        await flushing;
        await claim.guard();
        await metadata.setTime(fd, local.entry);
        this.#file = undefined;
        await flusher.file(fd, local.entry.path);
      }
      const local = this.#entries.next().value;
      if (!local) return undefined;
      if (!local.leaving) await this.#begin(local);
    }
    return this.#file;
  }

  async #begin(local: LocalEntry): Promise<void> {
    const { entry, index, name, path, start } = local;
    const present = this.#present[index] === 1;
    this.#label = entry.path;
    if (name !== entry.name) {
      this.renamed ||= entry.depth > 0;
      this.#context.warn(`"${entry.path}" is saved as "${name}", because its own name cannot be used here.`);
    }
    await this.#context.claim.guard();
    if (entry.kind === 'folder' && !present) await disk.mkdir(path, 0o700);
    if (entry.kind !== 'file') return;
    const flags =
      constants.O_WRONLY | (present ? constants.O_NOFOLLOW : constants.O_CREAT | constants.O_EXCL);
    const fd = await disk.open(path, flags, entry.mode);
    this.#file = { local, fd, end: this.#endless ? Infinity : start + entry.size, unflushedBytes: 0 };
    if (present) await this.#context.metadata.setMode(fd, entry);
  }

  #flushEarly(file: OpenFile, bytes: number): void {
    this.#context.flusher.check();
    file.unflushedBytes += bytes;
    if (file.unflushedBytes < FLUSH_EVERY_BYTES || file.flushing) return;
    file.unflushedBytes = 0;
    file.flushing = this.#context.flusher.early(file.fd, this.#label).then(() => (file.flushing = undefined));
  }
}
