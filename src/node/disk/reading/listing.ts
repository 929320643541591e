import { constants, type Stats } from 'node:fs';
import { abortError } from '../../../base/errors.js';
import type { Skipped } from '../../../base/events.js';
import { Manifest } from '../../../transfer/index.js';
import type { NewEntry } from '../../../transfer/manifest/manifest.js';
import { BLOCK_BYTES } from '../../../transfer/contents/zeros.js';
import { packer } from '../../platform/codec.js';
import { READ_FLAGS, type Stored } from '../contents.js';
import { disk, inside, quickLstat, type LocalPath } from '../disk.js';
import { changeOf, isSameFile, Versions, type Version } from '../versions.js';
import { errorFor, failureOf, KEEP_GOING, reasonFor, type Failure } from './failure.js';

const UID = process.getuid?.();

/** What an offer says of a file. The time is in milliseconds, to the microsecond: Node can set no finer one. */
export function detailsOf({ mode, mtimeMs, size }: Stats): { mode: number; mtime: number; size: number } {
  return { mode: mode & 0o777, mtime: Math.floor(mtimeMs * 1000) / 1000, size };
}

export function isSurelyReadable({ uid, mode }: Stats): boolean {
  return process.platform !== 'win32' && uid === UID && (mode & constants.S_IRUSR) !== 0;
}

export async function checkReadable(path: LocalPath, stats: Stats): Promise<void> {
  if (process.platform === 'win32') {
    // There `access` knows neither permissions nor locks.
    const fd = await disk.open(path, READ_FLAGS);
    await disk.read(fd, new Uint8Array(1), 0).finally(() => disk.close(fd));
  } else if (!isSurelyReadable(stats)) await disk.access(path, constants.R_OK);
}

/** A manifest, with where each entry is on disk and which version of it was seen. */
export class Listing {
  readonly manifest = new Manifest(packer);
  readonly skipped: Skipped[] = [];
  readonly keepGoing: boolean;
  hasHoles = false;
  readonly #versions = new Versions();
  /** By entry number, the paths that do not follow from the folder's path and the entry's name. */
  readonly #paths = new Map<number, LocalPath>();
  #firstError: Error | undefined;

  constructor(keepGoing: boolean) {
    this.keepGoing = keepGoing;
  }

  add(entry: NewEntry, version?: Version & { blocks?: number }, path?: LocalPath): void {
    // Blocks are counted in units of 512 bytes.
    this.hasHoles ||=
      entry.kind === 'file' && (version?.blocks ?? Infinity) * 512 + BLOCK_BYTES <= (entry.size ?? 0);
    if (version) this.#versions.set(this.manifest.length, version);
    if (path !== undefined) this.#paths.set(this.manifest.length, path);
    this.manifest.add(entry);
  }

  /** Notes what cannot be sent, by its path within the offer. Without `keepGoing`, it throws. */
  leaveOut(path: string, failure: Failure, shown = path): void {
    if (!this.keepGoing) throw errorFor(shown, failure, KEEP_GOING);
    this.#firstError ??= errorFor(shown, failure);
    this.skipped.push({ path, reason: reasonFor(failure) });
  }

  /** Throws if everything was left out. */
  checkNotEmpty(): void {
    if (this.manifest.length === 0 && this.#firstError) throw this.#firstError;
  }

  versionOf({ index }: Stored): Version {
    const version = this.#versions.get(index);
    if (!version) throw new RangeError('the entry is not on disk');
    return version;
  }

  isAsListed({ index }: Stored, now: Version | undefined): boolean {
    return this.#versions.matches(index, now);
  }

  *entries(): Generator<Stored, void> {
    const folders: LocalPath[] = [];
    let index = 0;
    let start = 0;
    for (const entry of this.manifest) {
      const path = this.#paths.get(index) ?? inside(folders[entry.depth - 1] ?? '', entry.name);
      if (entry.kind === 'folder') folders[entry.depth] = path;
      yield { entry, index: index++, start, path };
      start += entry.size;
    }
  }

  *files(): Generator<Stored, void> {
    for (const stored of this.entries()) if (stored.entry.kind === 'file') yield stored;
  }

  /** The same entries, with each file as it is now. A folder must still be the one that was listed. */
  async refreshed(signal: AbortSignal): Promise<Listing> {
    const changes = new Map<number, Stats | Failure>();
    let failedDepth = Infinity;
    for (const stored of this.entries()) {
      if (signal.aborted) throw abortError(signal);
      if (stored.entry.depth > failedDepth) continue;
      const isSame = stored.entry.kind === 'file' && this.isAsListed(stored, quickLstat(stored.path));
      const change = isSame ? undefined : await this.#lookAgain(stored).catch(failureOf);
      if (change) changes.set(stored.index, change);
      failedDepth = change && !('size' in change) ? stored.entry.depth : Infinity;
    }
    return changes.size === 0 ? this : this.#with(changes);
  }

  async #lookAgain(stored: Stored): Promise<Stats | Failure | undefined> {
    const { entry, index, path } = stored;
    const before = this.#versions.get(index);
    if (!before) return undefined;
    const now = await disk.lstat(path);
    const isSound =
      entry.kind === 'file' ? now.isFile() : now.isDirectory() && (await isSameFile(path, before, now));
    if (!isSound) return { change: 'was replaced' };
    if (entry.kind !== 'file' || !(await changeOf(path, before, now, { byTime: true }))) return undefined;
    await checkReadable(path, now);
    return now;
  }

  #with(changes: Map<number, Stats | Failure>): Listing {
    const next = new Listing(this.keepGoing);
    next.hasHoles = this.hasHoles;
    for (const skipped of this.skipped) next.skipped.push(skipped);
    let failedDepth = Infinity;
    for (const { entry, index } of this.entries()) {
      if (entry.depth > failedDepth) continue;
      failedDepth = Infinity;
      const change = changes.get(index);
      if (!change) next.add(entry, this.#versions.get(index), this.#paths.get(index));
      else if ('size' in change) next.add({ ...entry, ...detailsOf(change) }, change, this.#paths.get(index));
      else if (this.manifest.length === 1) throw errorFor(entry.path, change);
      else {
        next.leaveOut(entry.path, change);
        failedDepth = entry.depth;
      }
    }
    next.checkNotEmpty();
    return next;
  }
}
