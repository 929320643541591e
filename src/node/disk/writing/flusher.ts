import { constants, existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { NtError } from '../../../base/errors.js';
import { disk, diskError, unless } from '../disk.js';
import { UNSUPPORTED } from './metadata.js';
import type { Volume } from '../volume.js';

/** Flushes that overlap share a commit of the journal. */
const MAX_PENDING = 16;
/** Above this many entries, one `syncfs` beats a flush for each. Node lacks the call, and `sync -f` makes it. */
const MANY_ENTRIES = 100;
const SYNC_COMMAND = '/bin/sync';
/**
 * On macOS every flush that Node has also empties the drive's cache, which takes some 20 ms. So above this many
 * entries, small files are written through to the drive, and one flush at the end covers them all.
 */
const WRITE_THROUGH = { entries: 8, maxBytes: 8 * 1024 * 1024 };

type Method = 'none' | 'each' | 'volume' | 'write-through';

function methodFor({ storage }: Volume, entries: number): Method {
  if (storage === 'memory') return 'none';
  if (!existsSync(SYNC_COMMAND)) return 'each';
  if (process.platform === 'darwin' && entries > WRITE_THROUGH.entries) return 'write-through';
  return storage === 'journal' && entries > MANY_ENTRIES ? 'volume' : 'each';
}

/** Gets what was written onto the disk, in the background where it can. */
export class Flusher {
  readonly #anchor: string;
  readonly #method: Method;
  readonly #pending = new Set<Promise<void>>();
  /** What `settle` must flush whole, on account of what could not be flushed by itself. */
  #owed: 'volume' | 'all' | undefined;
  #failure: NtError | undefined;

  /** `anchor` is any path on the volume that may be read, which a drop box itself may not. */
  constructor(anchor: string, volume: Volume, entries: number) {
    this.#anchor = anchor;
    this.#method = methodFor(volume, entries);
    // Folders, and what an earlier attempt wrote, are not written through.
    if (this.#method === 'write-through') this.#owed = 'all';
  }

  /** If not, a finished file may just be closed. */
  get needsEachFile(): boolean {
    return this.#method === 'each' || this.#method === 'write-through';
  }

  /** More flags with which to open a file that will have this size. */
  flagsFor(size: number): number {
    return this.#method === 'write-through' && size <= WRITE_THROUGH.maxBytes ? constants.O_SYNC : 0;
  }

  /** Starts to flush a file that is still being written. It must stay open until this resolves. */
  async early(fd: number, label: string): Promise<void> {
    if (this.#method !== 'none') await this.#watch(disk.fsync(fd).catch(unless(...UNSUPPORTED)), label);
  }

  /** Takes over a finished file, and closes it. */
  file(fd: number, label: string, size: number): Promise<void> {
    const isLarge = this.#method === 'write-through' && size > WRITE_THROUGH.maxBytes;
    return this.#method === 'each' || isLarge ? this.#flushAndClose(fd, label) : disk.close(fd);
  }

  /**
   * Flushes a folder's entries. `change` runs first, and may take away the right to open it.
   * `elsewhere` says that it is not on the anchor's volume.
   */
  async folder(
    path: string,
    label: string,
    { change, elsewhere = false }: { change?: () => Promise<void>; elsewhere?: boolean } = {},
  ): Promise<void> {
    // Windows can open a folder but not flush it.
    const wanted = (elsewhere || this.#method === 'each') && process.platform !== 'win32';
    const fd = wanted ? await disk.open(path, 'r').catch(unless('EACCES')) : undefined;
    if (wanted && fd === undefined && this.#owed !== 'all' && existsSync(SYNC_COMMAND))
      this.#owed = elsewhere || process.platform !== 'linux' ? 'all' : 'volume';
    try {
      await change?.();
    } finally {
      if (fd !== undefined) await this.#flushAndClose(fd, label);
    }
  }

  /** Throws if a flush in the background has failed. */
  check(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Resolves when everything handed over so far is on the disk. */
  async settle(): Promise<void> {
    await this.idle();
    this.check();
    if (this.#method !== 'volume' && !this.#owed) return;
    const { execFile } = await import('node:child_process');
    await promisify(execFile)(SYNC_COMMAND, this.#owed === 'all' ? [] : ['-f', this.#anchor]).catch(
      (cause) => {
        throw new NtError('disk', 'The disk failed to flush the received files.', { cause });
      },
    );
    if (this.#method !== 'write-through') return;
    await this.#flushAndClose(await disk.open(this.#anchor, 'r'), '.');
    await this.idle();
    this.check();
  }

  async idle(): Promise<void> {
    await Promise.all(this.#pending);
  }

  async #flushAndClose(fd: number, label: string): Promise<void> {
    const flushed = disk.fsync(fd).catch(unless(...UNSUPPORTED));
    void this.#watch(
      flushed.finally(() => disk.close(fd)),
      label,
    );
    if (this.#pending.size >= MAX_PENDING) await Promise.race(this.#pending);
    this.check();
  }

  #watch(flushing: Promise<void>, label: string): Promise<void> {
    const watched = flushing
      .catch((cause) => void (this.#failure ??= diskError(`write "${label}"`, cause)))
      .finally(() => this.#pending.delete(watched));
    this.#pending.add(watched);
    return watched;
  }
}
