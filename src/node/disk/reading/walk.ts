import { isUtf8 } from 'node:buffer';
import { constants, type Stats } from 'node:fs';
import { sep } from 'node:path';
import { abortError } from '../../../base/errors.js';
import type { Reporter } from '../../../base/events.js';
import { Manifest } from '../../../transfer/index.js';
import { isSafeName, numbered, toSafeName, UniqueNames } from '../../../transfer/manifest/names.js';
import type { Stored } from '../contents.js';
import { disk, diskError, inside, type LocalPath } from '../disk.js';
import { climbsFromLink } from '../link-escape.js';
import type { Filter } from './filter.js';
import { escapeBytes } from '../name-rules.js';
import { misstatesSize } from './special.js';

/** Something on disk, about to be offered. */
export interface Found {
  name: string;
  depth: number;
  path: LocalPath;
  /** Its path as the user would write it. */
  shown: string;
  stats: Stats;
}

const UID = process.getuid?.();

/** In milliseconds, to the microsecond: Node can set no finer time. */
export function timeOf({ mtimeMs }: Stats): number {
  return Math.floor(mtimeMs * 1000) / 1000;
}

export function offeredName(raw: LocalPath): string {
  return toSafeName(typeof raw === 'string' ? raw : escapeBytes(raw));
}

/** Lists trees into a manifest, and remembers where their files are. */
export class Walk {
  readonly manifest = new Manifest();
  /** By entry number, the paths that do not follow from the folder's path and the entry's name. */
  readonly #paths = new Map<number, LocalPath>();
  readonly #reporter: Reporter;
  readonly #signal: AbortSignal;

  constructor(reporter: Reporter, signal: AbortSignal) {
    this.#reporter = reporter;
    this.#signal = signal;
  }

  /** Adds a file or a folder whose path says nothing of its place in the offer. */
  async add(found: Found, filter: Filter | undefined): Promise<void> {
    this.#paths.set(this.manifest.length, found.path);
    await this.#add(found, filter).catch((cause) => {
      throw diskError(`read "${found.shown}"`, cause);
    });
  }

  *files(): Generator<Stored, void> {
    const folders: LocalPath[] = [];
    let index = 0;
    let start = 0;
    for (const entry of this.manifest) {
      const path = this.#paths.get(index++) ?? inside(folders[entry.depth - 1] ?? '', entry.name);
      if (entry.kind === 'folder') folders[entry.depth] = path;
      if (entry.kind === 'file') yield { entry, path, start };
      start += entry.size;
    }
  }

  async #add(found: Found, filter: Filter | undefined): Promise<void> {
    const { name, depth, path, stats } = found;
    const mtime = timeOf(stats);
    const mode = stats.mode & 0o777;
    if (stats.isFile()) {
      if (stats.uid !== UID || !(mode & constants.S_IRUSR)) await disk.access(path, constants.R_OK);
      if (await misstatesSize(path, stats))
        this.#warn(`Skipped "${found.shown}": its length is unknown, so it must be sent on its own.`);
      else this.manifest.add({ kind: 'file', name, depth, mode, mtime, size: stats.size });
    } else if (stats.isDirectory()) {
      // Windows makes up a mode for folders, and it is one that could not be entered elsewhere.
      this.manifest.add({
        kind: 'folder',
        name,
        depth,
        mtime,
        mode: process.platform === 'win32' ? 0o777 : mode,
      });
      await this.#addChildren(found, filter);
    } else if (stats.isSymbolicLink()) await this.#addLink(found);
    else this.#warn(`Skipped "${found.shown}": it is a pipe, a socket or a device.`);
  }

  async #addChildren(folder: Found, filter: Filter | undefined): Promise<void> {
    const { names, rawNames } = nameChildren(await disk.list(folder.path, folder.stats));
    for (const name of names) {
      if (this.#signal.aborted) throw abortError(this.#signal);
      const raw = rawNames.get(name);
      const path = inside(folder.path, raw ?? name);
      const shown = inside(folder.shown, name);
      try {
        const stats = await disk.lstat(path);
        if (filter?.leavesOut(name, stats.isDirectory())) continue;
        const index = this.manifest.length;
        const inner = stats.isDirectory() ? await filter?.enter(name, path) : undefined;
        await this.#add({ name, depth: folder.depth + 1, path, shown, stats }, inner);
        if (raw === undefined || this.manifest.length === index) continue;
        this.#paths.set(index, path);
        this.#warn(renamedWarning(shown, raw));
      } catch (cause) {
        throw diskError(`read "${shown}"`, cause);
      }
    }
  }

  async #addLink({ name, depth, path, shown, stats }: Found): Promise<void> {
    const raw = await disk.readlink(path);
    const target = (isUtf8(raw) ? raw.toString() : escapeBytes(raw)).replaceAll(sep, '/');
    // Looking at the disk now spares the link that is climbed from, if it is listed later.
    if (this.manifest.admitsLink({ name, depth, target }) && !(await climbsFromLink(path, target))) {
      this.manifest.add({ kind: 'link', name, depth, target, mtime: timeOf(stats) });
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
