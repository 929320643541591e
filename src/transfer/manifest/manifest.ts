import * as v from 'valibot';
import { NtError } from '../../base/errors.js';
import type { Offer } from '../../base/events.js';
import { decodeJson, encodeJson } from '../../base/json.js';
import * as limits from './limits.js';
import { LinkGuard } from './link-guard.js';
import { fitsBytes, isSafeName } from './names.js';
import { Pages, type Packer } from './pages.js';

export interface Entry {
  kind: 'file' | 'folder' | 'link';
  name: string;
  /** The number of folders around it: 0 at the top level. */
  depth: number;
  /** Its path within the offer, with `/` between names. */
  path: string;
  /** Permission bits, up to 0o777. */
  mode: number;
  /** Milliseconds since 1970, or `null` if unknown. */
  mtime: number | null;
  /** 0 unless it is a file. */
  size: number;
  /** Empty unless it is a link. */
  target: string;
}

export type NewEntry = Pick<Entry, 'kind' | 'name' | 'depth'> & Partial<Omit<Entry, 'path'>>;

const KINDS = ['file', 'folder', 'link'] as const;
/** The range of a JavaScript date. */
const MAX_TIME_MS = 8.64e15;
/** A page is closed at about this size, which keeps it far below that of a message. */
const PAGE_BYTES = 32 * 1024;
const ROW_BYTES = 36;
/** Up to this many entries are also kept decoded, in some 4 MB, since a transfer goes through them several times. */
const MOST_DECODED = 20_000;

export const Count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
/** Kind, depth, name, mode, time, and a file's size or a link's target. */
type Row = [0 | 1 | 2, number, string, number, number | null, number | string];
const Page = v.pipe(v.array(v.custom<Row>(isRow)), v.minLength(1));

const decoder = new TextDecoder();

function isCount(value: unknown): boolean {
  return typeof value === 'number' && Number.isSafeInteger(value) && value >= 0;
}

/** A schema for each field would cost more than all else that is done with a row. */
function isRow(row: unknown): boolean {
  if (!Array.isArray(row)) return false;
  const [code, depth, name, mode, mtime, detail] = row as unknown[];
  return (
    (code === 0 || code === 1 || code === 2) &&
    isCount(depth) &&
    typeof name === 'string' &&
    isCount(mode) &&
    (mtime === null || (typeof mtime === 'number' && Math.abs(mtime) <= MAX_TIME_MS)) &&
    (typeof detail === 'string' || isCount(detail))
  );
}

function toEntry([code, depth, name, mode, mtime, detail]: Row, path: string): Entry {
  const kind = KINDS[code];
  const size = kind === 'file' && typeof detail === 'number' ? detail : 0;
  const target = kind === 'link' && typeof detail === 'string' ? detail : '';
  return { kind, name, depth, path, mode: mode & 0o777, mtime, size, target };
}

function refused(path: string, reason: string): NtError {
  return new NtError('protocol', `The offer is refused: "${path.slice(0, 200)}" ${reason}.`);
}

/**
 * The entries of an offer. Each folder is followed by what it holds, in the order of `byName`.
 * Whatever is in a manifest has been checked: its names are safe and unique, and its links stay inside.
 * Entries are kept encoded, at some 50 bytes each or a fifth of that with a packer, and decoded as they are iterated.
 */
export class Manifest implements Iterable<Entry> {
  /** The top-level entries. */
  readonly tops: Entry[] = [];
  readonly counts = { file: 0, folder: 0, link: 0 };
  readonly #links = new LinkGuard();
  readonly #pages: Pages;
  /** The last entry, and the folders around it. */
  readonly #trail: Entry[] = [];
  #decoded: Entry[] | undefined = [];
  #rows: Row[] = [];
  #rowBytes = 0;
  #bytes = 0;

  constructor(packer?: Packer) {
    this.#pages = new Pages(packer);
  }

  get length(): number {
    return this.counts.file + this.counts.folder + this.counts.link;
  }

  /** The size of the contents. */
  get bytes(): number {
    return this.#bytes;
  }

  /** Whether `add` would take this link. */
  admitsLink(link: Pick<Entry, 'name' | 'depth' | 'target'>): boolean {
    return this.#links.admits(link);
  }

  add({ kind, name, depth, mode, mtime = null, size = 0, target = '' }: NewEntry): void {
    const code = kind === 'file' ? 0 : kind === 'folder' ? 1 : 2;
    mode ??= kind === 'file' ? 0o666 : 0o777;
    const row: Row = [code, depth, name, mode, mtime, kind === 'link' ? target : size];
    this.#admit(row);
    this.#rows.push(row);
    this.#rowBytes += ROW_BYTES + name.length + target.length;
    if (this.#rowBytes >= PAGE_BYTES) this.#closePage();
  }

  /** Adds a page that came from the peer. */
  addPage(page: Uint8Array): void {
    const rows = decodeJson(Page, page);
    if (!rows) throw new NtError('protocol', 'The offer is refused: its list of files is malformed.');
    for (const row of rows) this.#admit(row);
    this.#pages.add(page);
  }

  /** Each is valid until the next is asked for. */
  pages(): Iterable<Uint8Array> {
    this.#closePage();
    return this.#pages;
  }

  [Symbol.iterator](): IterableIterator<Entry> {
    return this.#decoded?.values() ?? this.#decode();
  }

  *#decode(): Generator<Entry, void> {
    const prefixes = [''];
    for (const page of this.pages()) {
      for (const row of JSON.parse(decoder.decode(page)) as Row[]) {
        const entry = toEntry(row, `${prefixes[row[1]]}${row[2]}`);
        if (entry.kind === 'folder') prefixes[entry.depth + 1] = `${entry.path}/`;
        yield entry;
      }
    }
  }

  describe(kind: Offer['kind']): Offer {
    const names = this.tops.map((top) => (top.kind === 'folder' ? `${top.name}/` : top.name));
    const { file: files, folder: folders } = this.counts;
    if (kind === 'text') return { kind, names: [], files: 0, folders, bytes: this.#bytes };
    return { kind, names, files, folders, bytes: kind === 'stream' ? null : this.#bytes };
  }

  #admit(row: Row): void {
    const [, depth, name] = row;
    const parent = this.#trail[depth - 1];
    const entry = toEntry(row, parent ? `${parent.path}/${name}` : name);
    const before = this.#trail[depth];
    checkLimits(entry);
    limits.checkEntryCount(this.length + 1);
    if (!isSafeName(name)) throw refused(entry.path, 'is not a safe name');
    if (depth > 0 && parent?.kind !== 'folder') throw refused(entry.path, 'is not inside a folder');
    if (before && before.name >= name) throw refused(entry.path, 'is repeated or out of order');
    if (entry.kind === 'link') {
      if (!this.#links.admits(entry)) throw refused(entry.path, 'is a link that may lead outside its folder');
      this.#links.add(entry);
    }
    this.#bytes += entry.size;
    if (!Number.isSafeInteger(this.#bytes))
      throw limits.pastLimit('The offer', Number.MAX_SAFE_INTEGER, 'bytes');
    this.counts[entry.kind]++;
    this.#trail.length = depth;
    this.#trail.push(entry);
    if (depth === 0) this.tops.push(entry);
    if (this.length > MOST_DECODED) this.#decoded = undefined;
    this.#decoded?.push(entry);
  }

  #closePage(): void {
    if (this.#rows.length === 0) return;
    this.#pages.add(encodeJson(this.#rows));
    this.#rows = [];
    this.#rowBytes = 0;
  }
}

function checkLimits({ name, depth, path, target }: Entry): void {
  const past = (what: string, limit: number, unit: string): NtError =>
    limits.pastLimit(`The ${what} of "${path.slice(0, 200)}"`, limit, unit);
  if (depth > limits.MAX_DEPTH) throw past('depth', limits.MAX_DEPTH, 'folders');
  if (!fitsBytes(name, limits.MAX_NAME_BYTES)) throw past('name', limits.MAX_NAME_BYTES, 'bytes');
  if (!fitsBytes(target, limits.MAX_TARGET_BYTES)) throw past('target', limits.MAX_TARGET_BYTES, 'bytes');
  if (path.length > limits.MAX_PATH_LENGTH) throw past('path', limits.MAX_PATH_LENGTH, 'characters');
}
