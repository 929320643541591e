// Remembers which file each entry was, and in what state, to tell later whether it still is.
import type { Stats } from 'node:fs';
import type { LocalPath } from './disk.js';
import { volumeOf } from './volume.js';

export type Change = 'vanished' | 'was replaced' | 'grew' | 'shrank' | 'changed';

const FIELDS = ['dev', 'ino', 'size', 'mtimeMs', 'ctimeMs'] as const;
export type Version = Pick<Stats, (typeof FIELDS)[number]>;
const PAGE_ENTRIES = 1024;

/** Versions by entry number, at 40 bytes each, since there may be millions. */
export class Versions {
  readonly #pages: Float64Array[] = [];

  set(index: number, { dev, ino, size, mtimeMs, ctimeMs }: Version): void {
    const page = (this.#pages[Math.floor(index / PAGE_ENTRIES)] ??= new Float64Array(
      PAGE_ENTRIES * FIELDS.length,
    ).fill(NaN));
    page.set([dev, ino, size, mtimeMs, ctimeMs], (index % PAGE_ENTRIES) * FIELDS.length);
  }

  get(index: number): Version | undefined {
    const page = this.#pages[Math.floor(index / PAGE_ENTRIES)];
    const field = (at: number): number => page?.[(index % PAGE_ENTRIES) * FIELDS.length + at] ?? NaN;
    if (Number.isNaN(field(0))) return undefined;
    return { dev: field(0), ino: field(1), size: field(2), mtimeMs: field(3), ctimeMs: field(4) };
  }
}

export async function isSameFile(path: LocalPath, before: Version, now: Version): Promise<boolean> {
  // On Windows, some releases of libuv give one device for a path and another for the open file.
  if (before.dev !== now.dev && process.platform !== 'win32') return false;
  return before.ino === now.ino || !(await volumeOf(path)).keepsInodes;
}

/** What became of the file at `path`, if anything. No program can set the change time back. */
export async function changeOf(
  path: LocalPath,
  before: Version,
  now: Version | undefined,
  { byTime }: { byTime: boolean },
): Promise<Change | undefined> {
  if (!now) return 'vanished';
  if (!(await isSameFile(path, before, now))) return 'was replaced';
  if (now.size !== before.size) return now.size > before.size ? 'grew' : 'shrank';
  if (byTime && (now.mtimeMs !== before.mtimeMs || now.ctimeMs !== before.ctimeMs)) return 'changed';
  return undefined;
}
