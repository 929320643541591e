import { constants } from 'node:fs';
import { abortError, NtError } from '../../base/errors.js';
import type { Entry, Readable } from '../../transfer/index.js';
import { disk, diskError, type LocalPath } from './disk.js';

/** A file on disk, and the position at which it starts in the contents. */
export interface Stored {
  entry: Entry;
  path: LocalPath;
  start: number;
}

export function changedError({ path }: Entry, how: string): NtError {
  return new NtError('disk', `"${path}" ${how} during the transfer.`, {
    hint: 'Send it again once it is at rest.',
  });
}

/** Reads a run of files as one run of bytes, with one of them open at a time. It is fastest going forward. */
export class ContentsReader implements Readable {
  readonly #list: () => Iterator<Stored, void>;
  readonly #check: ((file: Stored) => Promise<void>) | undefined;
  #files: Iterator<Stored, void> | undefined;
  #file: Stored | undefined;
  #fd: number | undefined;
  #reading: Promise<unknown> | undefined;

  /** `check` runs after each read from a file, and on passing an empty one. */
  constructor(list: () => Iterator<Stored, void>, check?: (file: Stored) => Promise<void>) {
    this.#list = list;
    this.#check = check;
  }

  read(into: Uint8Array, position: number, signal: AbortSignal): Promise<number> {
    const reading = this.#read(into, position, signal).catch((cause) => {
      throw diskError(`read "${this.#file?.entry.path}"`, cause);
    });
    this.#reading = reading;
    return reading;
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.#reading]);
    await this.#release();
  }

  async #read(into: Uint8Array, position: number, signal: AbortSignal): Promise<number> {
    if (!this.#files || position < (this.#file?.start ?? Infinity)) {
      this.#files = this.#list();
      await this.#next();
    }
    let filled = 0;
    while (this.#file && filled < into.length) {
      if (signal.aborted) throw abortError(signal);
      const { entry, path, start } = this.#file;
      const offset = position + filled - start;
      if (offset >= entry.size) {
        if (entry.size === 0) await this.#check?.(this.#file);
        await this.#next();
        continue;
      }
      // Should a pipe or a link have taken the file's place, opening must neither hang nor follow it.
      this.#fd ??= await disk.open(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW);
      const count = await disk.read(this.#fd, into.subarray(filled, filled + entry.size - offset), offset);
      if (count === 0) throw changedError(entry, 'shrank');
      await this.#check?.(this.#file);
      filled += count;
    }
    return filled;
  }

  async #next(): Promise<void> {
    await this.#release();
    this.#file = this.#files?.next().value ?? undefined;
  }

  async #release(): Promise<void> {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) await disk.close(fd);
  }
}
