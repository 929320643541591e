import { constants } from 'node:fs';
import { abortError } from '../../../base/errors.js';
import type { Claim } from './claim.js';
import { disk, diskError } from '../disk.js';
import type { Flusher } from './flusher.js';
import type { Layout, Spot } from './layout.js';
import type { Stamper } from './metadata.js';

/** What the steps of saving an offer share. */
export interface Job {
  layout: Layout;
  claim: Claim;
  flusher: Flusher;
  stamper: Stamper;
  warn: (message: string) => void;
  signal: AbortSignal;
}

/** A large file is flushed as it grows, so that little is left to wait for at its end. */
const FLUSH_EVERY_BYTES = 32 * 1024 * 1024;

interface OpenFile {
  spot: Spot;
  fd: number;
  end: number;
  unflushedBytes: number;
  flushing?: Promise<void>;
}

/**
 * Fills the parts with files and folders: the one place where received bytes reach a disk.
 * It writes only to files that it creates or that the survey passed, and no link exists yet.
 */
export class PartWriter {
  /** Whether any entry inside a folder had to take another name. */
  renamed = false;
  readonly #job: Job;
  readonly #present: Uint8Array;
  readonly #endless: boolean;
  readonly #spots: Iterator<Spot, void>;
  #label = '';
  #file: OpenFile | undefined;

  /** `present` comes from the survey. With `endless`, the one file takes however much comes. */
  constructor(job: Job, present: Uint8Array, endless: boolean) {
    this.#job = job;
    this.#present = present;
    this.#endless = endless;
    this.#spots = job.layout.spots();
  }

  async write(bytes: Uint8Array, position: number): Promise<void> {
    try {
      for (let at = 0; at < bytes.length;) {
        const file = await this.#advance(position + at);
        if (!file) throw new RangeError('there are more bytes than the manifest lists');
        const piece = bytes.subarray(at, Math.min(file.end - position, bytes.length));
        await this.#job.claim.guard();
        await disk.write(file.fd, piece, position + at - file.spot.start);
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
    const { claim, stamper, flusher, signal } = this.#job;
    while (!this.#file || this.#file.end <= position) {
      if (signal.aborted) throw abortError(signal);
      if (this.#file) {
        const { fd, spot, flushing } = this.#file;
        await flushing;
        await claim.guard();
        await stamper.setTime(fd, spot.entry);
        this.#file = undefined;
        await flusher.file(fd, spot.entry.path);
      }
      const spot = this.#spots.next().value;
      if (!spot) return undefined;
      if (!spot.leaving) await this.#begin(spot);
    }
    return this.#file;
  }

  async #begin(spot: Spot): Promise<void> {
    const { entry, index, name, path, start } = spot;
    const present = this.#present[index] === 1;
    this.#label = entry.path;
    if (name !== entry.name) {
      this.renamed ||= entry.depth > 0;
      this.#job.warn(`"${entry.path}" is saved as "${name}", because its own name cannot be used here.`);
    }
    await this.#job.claim.guard();
    if (entry.kind === 'folder' && !present) await disk.mkdir(path, 0o700);
    if (entry.kind !== 'file') return;
    const flags =
      constants.O_WRONLY | (present ? constants.O_NOFOLLOW : constants.O_CREAT | constants.O_EXCL);
    const fd = await disk.open(path, flags, entry.mode);
    this.#file = { spot, fd, end: this.#endless ? Infinity : start + entry.size, unflushedBytes: 0 };
    if (present) await this.#job.stamper.setMode(fd, entry);
  }

  #flushEarly(file: OpenFile, bytes: number): void {
    this.#job.flusher.check();
    file.unflushedBytes += bytes;
    if (file.unflushedBytes < FLUSH_EVERY_BYTES || file.flushing) return;
    file.unflushedBytes = 0;
    file.flushing = this.#job.flusher.early(file.fd, this.#label).then(() => (file.flushing = undefined));
  }
}
