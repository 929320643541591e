import { constants } from 'node:fs';
import { abortError } from '../../base/errors.js';
import type { Entry, Readable } from '../../transfer/index.js';
import { disk, type LocalPath } from './disk.js';

/** An entry on disk. */
export interface Stored {
  entry: Entry;
  /** The entry's number in the manifest. */
  index: number;
  /** Its position in the contents. */
  start: number;
  path: LocalPath;
}

/** Reads at least one byte of a file. It is also called on passing an empty file, with an empty `into`. */
export type ReadFile = (
  file: Stored,
  open: () => Promise<number>,
  into: Uint8Array,
  offset: number,
) => Promise<number>;

/** Fills `into` with a whole file in one synchronous step, or returns false to leave the file to `ReadFile`. */
export type ReadWhole = (file: Stored, into: Uint8Array) => boolean;

/** Should a pipe or a link have taken a file's place, opening must neither hang nor follow it. */
export const READ_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;

/** Reads a run of files as one run of bytes, with one of them open at a time. It is fastest going forward. */
export class ContentsReader implements Readable {
  readonly #list: () => Iterator<Stored, void>;
  readonly #readFile: ReadFile;
  readonly #readWhole: ReadWhole | undefined;
  #files: Iterator<Stored, void> | undefined;
  #file: Stored | undefined;
  #fd: number | undefined;
  #reading: Promise<unknown> | undefined;

  constructor(list: () => Iterator<Stored, void>, readFile: ReadFile, readWhole?: ReadWhole) {
    this.#list = list;
    this.#readFile = readFile;
    this.#readWhole = readWhole;
  }

  read(into: Uint8Array, position: number, signal: AbortSignal): Promise<number> {
    return (this.#reading = this.#read(into, position, signal));
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.#reading]);
    await this.#release();
  }

  async #read(into: Uint8Array, position: number, signal: AbortSignal): Promise<number> {
    if (!this.#files || position < (this.#file?.start ?? Infinity)) {
      await this.#release();
      this.#files = this.#list();
      this.#next();
    }
    let filled = 0;
    while (this.#file && filled < into.length) {
      if (signal.aborted) throw abortError(signal);
      const { entry, path, start } = this.#file;
      const offset = position + filled - start;
      if (offset < entry.size || entry.size === 0) {
        const piece = into.subarray(filled, filled + Math.max(entry.size - offset, 0));
        const isWhole = piece.length === entry.size && this.#readWhole?.(this.#file, piece);
        filled += isWhole
          ? piece.length
          : await this.#readFile(this.#file, () => this.#open(path), piece, offset);
      }
      if (offset < entry.size) continue;
      if (this.#fd !== undefined) await this.#release();
      this.#next();
    }
    return filled;
  }

  #next(): void {
    this.#file = this.#files?.next().value ?? undefined;
  }

  async #open(path: LocalPath): Promise<number> {
    return (this.#fd ??= await disk.open(path, READ_FLAGS));
  }

  async #release(): Promise<void> {
    const fd = this.#fd;
    this.#fd = undefined;
    // Nothing was written, so nothing is lost if this fails.
    if (fd !== undefined) await disk.close(fd).catch(() => undefined);
  }
}
