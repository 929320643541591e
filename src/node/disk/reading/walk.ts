import { isUtf8 } from 'node:buffer';
import type { Stats } from 'node:fs';
import { sep } from 'node:path';
import { abortError, NtError } from '../../../base/errors.js';
import type { Reporter } from '../../../base/events.js';
import { isSafeName, numbered, toSafeName, UniqueNames } from '../../../transfer/manifest/names.js';
import { disk, inside, quickLstat, type LocalPath } from '../disk.js';
import { climbsFromLink } from '../link-escape.js';
import type { Filter } from './filter.js';
import { checkReadable, detailsOf, isSurelyReadable, type Listing } from './listing.js';
import { escapeBytes } from '../name-rules.js';
import { mayMisstateSize, misstatesSize } from './special.js';

/** Something on disk, about to be offered. */
export interface Found {
  name: string;
  depth: number;
  path: LocalPath;
  /** Its path as the user would write it. */
  shown: string;
  /** Its path within the offer. */
  offered: string;
  /** Set if `path` does not follow from its folder's path and `name`. */
  ownPath?: LocalPath;
  stats: Stats;
}

export function offeredName(raw: LocalPath): string {
  return toSafeName(typeof raw === 'string' ? raw : escapeBytes(raw));
}

/** Adds trees to a listing. */
export class Walk {
  readonly #listing: Listing;
  readonly #reporter: Reporter;
  readonly #signal: AbortSignal;

  constructor(listing: Listing, reporter: Reporter, signal: AbortSignal) {
    this.#listing = listing;
    this.#reporter = reporter;
    this.#signal = signal;
  }

  /** Throws the system's error, and adds nothing, if the item itself cannot be read. */
  async add(found: Found, filter: Filter | undefined): Promise<void> {
    const { name, depth, path, ownPath, stats } = found;
    if (stats.isFile()) {
      await checkReadable(path, stats);
      if (await misstatesSize(path, stats))
        this.#warn(`Skipped "${found.shown}": its length is unknown, so it must be sent on its own.`);
      else this.#addFile(found);
    } else if (stats.isDirectory()) {
      const listed = await disk.list(path, stats);
      const { mode, mtime } = detailsOf(stats);
      // Windows makes up a mode for folders, and it is one that could not be entered elsewhere.
      const usable = process.platform === 'win32' ? 0o777 : mode;
      this.#listing.add({ kind: 'folder', name, depth, mtime, mode: usable }, stats, ownPath);
      await this.#addChildren(found, listed, filter);
    } else if (stats.isSymbolicLink()) await this.#addLink(found);
    else this.#warn(`Skipped "${found.shown}": it is a pipe, a socket or a device.`);
  }

  #addFile({ name, depth, ownPath, stats }: Found): void {
    const { mode, mtime, size } = detailsOf(stats);
    this.#listing.add({ kind: 'file', name, depth, mode, mtime, size }, stats, ownPath);
  }

  async #addChildren(folder: Found, listed: LocalPath[], filter: Filter | undefined): Promise<void> {
    const { manifest } = this.#listing;
    const { names, rawNames } = nameChildren(listed);
    for (const name of names) {
      if (this.#signal.aborted) throw abortError(this.#signal);
      const raw = rawNames.get(name);
      const path = inside(folder.path, raw ?? name);
      const shown = inside(folder.shown, name);
      const offered = `${folder.offered}/${name}`;
      try {
        const stats = quickLstat(path) ?? (await disk.lstat(path));
        if (filter?.leavesOut(name, stats.isDirectory())) continue;
        const index = manifest.length;
        const found = { name, depth: folder.depth + 1, path, ownPath: raw && path, shown, offered, stats };
        if (stats.isFile() && isSurelyReadable(stats) && !mayMisstateSize(stats)) this.#addFile(found);
        else await this.add(found, stats.isDirectory() ? await filter?.enter(name, path) : undefined);
        if (raw !== undefined && manifest.length > index) this.#warn(renamedWarning(shown, raw));
      } catch (cause) {
        if (cause instanceof NtError) throw cause;
        // What was not wanted is not missed, and its name is not for the receiver to see.
        if (!filter?.leavesOut(name, false)) this.#listing.leaveOut(offered, { cause }, shown);
      }
    }
  }

  async #addLink({ name, depth, path, shown, stats }: Found): Promise<void> {
    const raw = await disk.readlink(path);
    const target = (isUtf8(raw) ? raw.toString() : escapeBytes(raw)).replaceAll(sep, '/');
    // Looking at the disk now spares the link that is climbed from, if it is listed later.
    if (this.#listing.manifest.admitsLink({ name, depth, target }) && !(await climbsFromLink(path, target))) {
      this.#listing.add({ kind: 'link', name, depth, target, mtime: detailsOf(stats).mtime });
    } else this.#warn(`Skipped the link "${shown}": its target, "${target}", may lead outside the folder.`);
  }

  #warn(message: string): void {
    this.#reporter.emit({ event: 'warning', message });
  }
}

export function renamedWarning(shown: string, raw: LocalPath): string {
  const fault = typeof raw === 'string' ? 'reads as a path on Windows' : 'is not UTF-8';
  return `"${shown}" is sent under this escaped name, because its own ${fault}.`;
}

/** A folder's names as offered, in order, and the name on disk for those that had to change. */
function nameChildren(listed: LocalPath[]): { names: string[]; rawNames: Map<string, LocalPath> } {
  const isPlain = (raw: LocalPath): raw is string => typeof raw === 'string' && isSafeName(raw);
  const names = listed.filter(isPlain);
  const rawNames = new Map<string, LocalPath>();
  if (names.length < listed.length) {
    const unique = new UniqueNames();
    for (const name of names) unique.take(() => name);
    for (const raw of listed.filter((raw) => !isPlain(raw))) {
      const name = unique.take((number) => numbered(offeredName(raw), number, false));
      names.push(name);
      rawNames.set(name, raw);
    }
  }
  return { names: names.sort(), rawNames };
}
