import { constants } from 'node:fs';
import { blocks } from '../../../../transfer/contents/ranges.js';
import { endOfZeros } from '../../../../transfer/contents/zeros.js';
import { disk, unless } from '../../disk.js';
import type { SaveContext } from '../context.js';
import { UNSUPPORTED } from '../metadata.js';
import { checkPart, partChanged } from './changes.js';
import type { LocalEntry } from './layout.js';

/** A large file is flushed as it grows, so that little is left to wait for at its end. */
const FLUSH_EVERY_BYTES = 32 * 1024 * 1024;
/** Old bytes are cleared in pieces of this size, and a piece that is a hole stays one. */
const CLEAR_BYTES = 64 * 1024;

/** A file of a part while it is open. Before each change, it must be as the last one left it. */
export class PartFile {
  readonly local: LocalEntry;
  /** The size that it is to have: `Infinity` for a stream. */
  readonly length: number;
  readonly #context: SaveContext;
  readonly #fd: number;
  #size = 0;
  /** Whether `versions` has its present state. A file that comes in one write needs that only at its end. */
  #recorded = false;
  #unflushedBytes = 0;
  #flushing: Promise<void> | undefined;

  private constructor(context: SaveContext, local: LocalEntry, length: number, fd: number) {
    this.#context = context;
    this.local = local;
    this.length = length;
    this.#fd = fd;
  }

  /** Creates the file, unless `scanParts` passed it. */
  static async open(context: SaveContext, local: LocalEntry, length: number): Promise<PartFile> {
    const { entry, index, path } = local;
    const { O_RDWR, O_WRONLY, O_NOFOLLOW, O_CREAT, O_EXCL } = constants;
    const found = context.versions.get(index);
    const flags = found ? O_RDWR | O_NOFOLLOW : O_WRONLY | O_CREAT | O_EXCL;
    const fd = await disk.open(path, flags | context.flusher.flagsFor(length), entry.mode);
    const file = new PartFile(context, local, length, fd);
    if (!found) return file;
    try {
      file.#size = found.size;
      await checkPart(context, local, await disk.fstat(fd));
      await context.metadata.setMode(fd, entry);
      await file.#record();
      return file;
    } catch (thrown) {
      await file.abandon();
      throw thrown;
    }
  }

  async write(bytes: Uint8Array, offset: number): Promise<void> {
    await this.#beforeChange();
    await disk.write(this.#fd, bytes, offset);
    await this.#afterChange(offset + bytes.length);
    this.#flushEarly(bytes.length);
  }

  /** Past the file's end they become a hole, on a disk that has those. */
  async writeZeros(length: number, offset: number): Promise<void> {
    const end = offset + length;
    await this.#beforeChange();
    for (const [from, to] of blocks([[offset, Math.min(end, this.#size)]], CLEAR_BYTES)) {
      const old = new Uint8Array(to - from);
      const count = await disk.read(this.#fd, old, from);
      if (endOfZeros(old.subarray(0, count), 0) < old.length) await disk.write(this.#fd, old.fill(0), from);
    }
    if (end > this.#size) {
      const extended = await disk.truncate(this.#fd, end).then(() => true, unless(...UNSUPPORTED));
      if (!extended) await disk.write(this.#fd, new Uint8Array(end - this.#size), this.#size);
    }
    await this.#afterChange(end);
  }

  /** Sets its time, and hands it over to be flushed and closed. */
  async finish(): Promise<void> {
    const { metadata, flusher } = this.#context;
    try {
      await this.#beforeChange();
      await metadata.setTime(this.#fd, this.local.entry);
      await this.#record();
    } catch (thrown) {
      await this.abandon();
      throw thrown;
    }
    await this.#flushing;
    await flusher.file(this.#fd, this.local.entry.path, this.length);
  }

  async abandon(): Promise<void> {
    await this.#flushing;
    // This follows a failure, which is the one to report.
    await Promise.allSettled([disk.close(this.#fd)]);
  }

  async #beforeChange(): Promise<void> {
    await this.#context.claim.guard();
    // Were it cut short meanwhile, the next write would hide that behind a hole.
    if (this.#recorded) await checkPart(this.#context, this.local, await disk.fstat(this.#fd));
  }

  async #afterChange(end: number): Promise<void> {
    this.#size = Math.max(this.#size, end);
    this.#recorded = false;
    if (end < this.length) await this.#record();
  }

  async #record(): Promise<void> {
    const now = await disk.fstat(this.#fd);
    if (now.size !== this.#size)
      throw partChanged(this.local.entry, now.size > this.#size ? 'grew' : 'shrank');
    this.#context.versions.set(this.local.index, now);
    this.#recorded = true;
  }

  #flushEarly(bytes: number): void {
    const { flusher } = this.#context;
    flusher.check();
    this.#unflushedBytes += bytes;
    if (this.#unflushedBytes < FLUSH_EVERY_BYTES || this.#flushing) return;
    this.#unflushedBytes = 0;
    this.#flushing = flusher.early(this.#fd, this.local.entry.path).then(() => (this.#flushing = undefined));
  }
}
