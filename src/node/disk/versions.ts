// Remembers which file each entry was, and in what state, to tell later whether it still is.
import type { Stats } from 'node:fs';
import { packer } from '../platform/codec.js';
import type { LocalPath } from './disk.js';
import { volumeOf } from './volume.js';

export type Change = 'vanished' | 'was replaced' | 'grew' | 'shrank' | 'changed';
export type Version = Pick<Stats, 'dev' | 'ino' | 'size' | 'mtimeMs' | 'ctimeMs'>;

const FIELDS = 5;
const PAGE_ENTRIES = 1024;
/** Entries are gone through in order, so few pages are in use at a time. */
const MOST_OPEN_PAGES = 32;

const offsetOf = (index: number): number => (index % PAGE_ENTRIES) * FIELDS;

/** Versions by entry number. There may be millions, so the pages that are not in use are deflated. */
export class Versions {
  /** By page number, the longest open first. */
  readonly #open = new Map<number, Float64Array>();
  /** A page that is open too has not changed since. */
  readonly #packed = new Map<number, Uint8Array>();

  set(index: number, { dev, ino, size, mtimeMs, ctimeMs }: Version): void {
    const page = this.#pageOf(index);
    const at = offsetOf(index);
    page[at] = dev;
    page[at + 1] = ino;
    page[at + 2] = size;
    page[at + 3] = mtimeMs;
    page[at + 4] = ctimeMs;
    this.#packed.delete(Math.floor(index / PAGE_ENTRIES));
  }

  has(index: number): boolean {
    return !Number.isNaN(this.#pageOf(index)[offsetOf(index)]);
  }

  get(index: number): Version | undefined {
    if (!this.has(index)) return undefined;
    const field = (at: number): number => this.#pageOf(index)[offsetOf(index) + at] ?? NaN;
    return { dev: field(0), ino: field(1), size: field(2), mtimeMs: field(3), ctimeMs: field(4) };
  }

  /** Whether this is the entry's version in every respect. If not, `changeOf` tells whether that matters. */
  matches(index: number, now: Version | undefined): boolean {
    const page = this.#pageOf(index);
    const at = offsetOf(index);
    return (
      now !== undefined &&
      page[at] === now.dev &&
      page[at + 1] === now.ino &&
      page[at + 2] === now.size &&
      page[at + 3] === now.mtimeMs &&
      page[at + 4] === now.ctimeMs
    );
  }

  #pageOf(index: number): Float64Array {
    const number = Math.floor(index / PAGE_ENTRIES);
    return this.#open.get(number) ?? this.#openPage(number);
  }

  #openPage(number: number): Float64Array {
    const page = this.#closeOldest() ?? new Float64Array(PAGE_ENTRIES * FIELDS);
    const packed = this.#packed.get(number);
    if (packed) {
      const bytes = packer.unpack(packed, page.byteLength);
      new Uint8Array(page.buffer).set(bytes);
      packer.release(bytes);
    } else page.fill(NaN);
    this.#open.set(number, page);
    return page;
  }

  /** Returns its memory, if there are enough open pages to close one. */
  #closeOldest(): Float64Array | undefined {
    const [oldest] = this.#open;
    if (!oldest || this.#open.size < MOST_OPEN_PAGES) return undefined;
    const [number, page] = oldest;
    if (!this.#packed.has(number)) this.#packed.set(number, packer.pack(new Uint8Array(page.buffer)));
    this.#open.delete(number);
    return page;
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
