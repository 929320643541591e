// The files that an offer would replace, for an update to compare with, to copy from, or to leave in place.
import type { Stats } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { abortError } from '../../../base/errors.js';
import type { Likeness, OldFiles, ReadOld } from '../../../transfer/ends.js';
import type { Entry } from '../../../transfer/index.js';
import { oldFileChanged } from '../../../transfer/update/patcher.js';
import { READ_FLAGS } from '../contents.js';
import { cannot, disk, inside } from '../disk.js';
import { changeOf, Versions } from '../versions.js';
import type { SaveContext } from './context.js';
import type { LocalEntry } from './parts/layout.js';

/** Times are set to the microsecond. */
const TIME_PRECISION_MS = 0.002;
/** A second write within a tick of the system's clock can leave a file's times as the first set them. */
const CLOCK_TICK_MS = 20;

/** An old file that cannot be used is no fault: the new one travels. */
const unusable = (): undefined => undefined;

export class DiskOldFiles implements OldFiles {
  readonly #context: SaveContext;
  readonly #umask = process.umask();
  /** Each old file as the survey found it. Nothing else is ever read. */
  readonly #versions = new Versions();
  readonly #closers: (() => Promise<void>)[] = [];

  constructor(context: SaveContext) {
    this.#context = context;
  }

  /** It enters real folders only, and passes over whatever had to take another name, as the merge does. */
  async *survey(): AsyncGenerator<Likeness, void> {
    const { layout, signal } = this.#context;
    /** By depth, whether the folder around an entry is at the destination. */
    const isThere = [true];
    let newest = 0;
    for (const local of layout.entries()) {
      const { entry, index, name, leaving } = local;
      if (signal.aborted) throw abortError(signal);
      if (leaving) continue;
      const mayBeThere = isThere[entry.depth] && name === entry.name && entry.kind !== 'link';
      const found = mayBeThere ? await disk.find(this.#pathOf(entry)).catch(unusable) : undefined;
      isThere[entry.depth + 1] = found?.isDirectory() ?? false;
      if (entry.kind !== 'file' || !found?.isFile()) {
        yield 'nothing';
        continue;
      }
      this.#versions.set(index, found);
      newest = Math.max(newest, found.ctimeMs);
      const mayStay = this.#mayStay(local, found);
      if (mayStay && entry.size === 0) this.keep(index);
      yield entry.size === 0 || found.size === 0 ? 'nothing' : mayStay ? 'sameSize' : 'other';
    }
    if (Date.now() - newest < CLOCK_TICK_MS) await setTimeout(CLOCK_TICK_MS);
  }

  reader(): ReadOld {
    const { signal } = this.#context;
    let open: { index: number; fd: number | undefined } | undefined;
    const close = async (): Promise<void> => {
      const fd = open?.fd;
      open = undefined;
      if (fd !== undefined) await disk.close(fd).catch(unusable);
    };
    this.#closers.push(close);
    return async (file, into, offset) => {
      if (signal.aborted) throw abortError(signal);
      if (open?.index !== file.index) {
        await close();
        open = { index: file.index, fd: await this.#open(file).catch(unusable) };
      }
      let filled = 0;
      while (open.fd !== undefined && filled < into.length) {
        const count = await disk.read(open.fd, into.subarray(filled), offset + filled).catch(unusable);
        if (!count) break;
        filled += count;
      }
      return filled;
    };
  }

  keep(index: number): void {
    this.#context.layout.leaveInPlace(index);
  }

  /** Throws unless every file that stays is still as it was compared. Then gives each its offered mode and time, and flushes it. */
  async settle(): Promise<void> {
    const { layout, skipped, flusher, signal } = this.#context;
    const toStamp = new Uint8Array(layout.manifest.length);
    let index = -1;
    for (const entry of layout.manifest) {
      if (!layout.isInPlace(++index) || skipped.has(index)) continue;
      if (signal.aborted) throw abortError(signal);
      const now = await disk.find(this.#pathOf(entry)).catch(unusable);
      if (!now || (await this.#hasChanged(index, entry, now))) throw oldFileChanged(entry.path);
      if (!this.#isStamped(entry, now)) toStamp[index] = 1;
    }
    // Whoever wrote an old file may not have flushed it, and the receipt vouches for it all the same.
    if (!toStamp.includes(1) && !flusher.needsEachFile) return;
    index = -1;
    for (const entry of layout.manifest) {
      if (!layout.isInPlace(++index) || skipped.has(index)) continue;
      const stamp = toStamp[index] === 1;
      if (stamp || flusher.needsEachFile)
        await this.#finish(index, entry, { stamp }).catch(cannot(`save "${entry.path}"`));
    }
  }

  async close(): Promise<void> {
    for (const close of this.#closers) await close();
  }

  /** Whether it can stand for the new file if their contents are equal. If not, as when a part has that file, it is copied. */
  #mayStay({ entry, index }: LocalEntry, found: Stats): boolean {
    const { claim, versions } = this.#context;
    if (found.size !== entry.size || found.uid !== claim.uid || versions.has(index)) return false;
    // A new mode or time would show under its other names too, which may lie anywhere.
    return found.nlink === 1 || this.#isStamped(entry, found);
  }

  #isStamped({ mode, mtime }: Entry, found: Stats): boolean {
    const hasTime = mtime === null || Math.abs(found.mtimeMs - mtime) < TIME_PRECISION_MS;
    return hasTime && (found.mode & 0o7777) === (mode & ~this.#umask);
  }

  async #finish(index: number, entry: Entry, { stamp }: { stamp: boolean }): Promise<void> {
    const { metadata, flusher } = this.#context;
    const fd = await this.#open({ index, path: entry.path });
    try {
      if (!stamp) return;
      await metadata.setMode(fd, entry);
      // Windows sets no time through a file that is open only for reading.
      await metadata.setTime(process.platform === 'win32' ? this.#pathOf(entry) : fd, entry);
    } finally {
      await flusher.file(fd, entry.path, 0);
    }
  }

  /** Opens the very file that the survey found, even if a link has since taken the place of a folder above it. */
  async #open(file: { index: number; path: string }): Promise<number> {
    const fd = await disk.open(this.#pathOf(file), READ_FLAGS);
    try {
      if (await this.#hasChanged(file.index, file, await disk.fstat(fd))) throw oldFileChanged(file.path);
      return fd;
    } catch (thrown) {
      await disk.close(fd);
      throw thrown;
    }
  }

  async #hasChanged(index: number, file: { path: string }, now: Stats): Promise<boolean> {
    const before = this.#versions.get(index);
    return !before || (await changeOf(this.#pathOf(file), before, now, { byTime: true })) !== undefined;
  }

  #pathOf({ path }: { path: string }): string {
    return inside(this.#context.layout.folder, path);
  }
}
