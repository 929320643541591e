// Writes a zip whose size is known before any file is read, since nothing in it is deflated (APPNOTE.TXT 6.3).
//
// client-zip, which the page uses, leaves out the ZIP64 ending that more than 65,535 files need,
// and Go's reader then refuses the archive.
import type { Entry } from '../../transfer/index.js';
import { pastLimit } from '../../transfer/manifest/limits.js';
import type { WormholePlatform } from '../platform.js';
import type { Pieces } from '../transfer/pieces.js';

export type ZipMember = Pick<Entry, 'path' | 'size' | 'mode' | 'mtime'>;

/** In a field of their width, these say that the value is in a ZIP64 field instead. */
const [MAX_16, MAX_32] = [0xffff, 0xffffffff];
const VERSION = 45;
const MADE_ON_UNIX = (3 << 8) | VERSION;
/** The name is UTF-8, and the CRC and sizes follow the data. */
const FLAGS = 0x0808;
const STORED = 0;
const ZIP64_FIELD = 1;
const REGULAR_FILE = 0o100000;
/** A zip can hold the years from 1980 to 2107, in local time. */
const [EARLIEST, LATEST] = [new Date(1980, 0, 1).getTime(), new Date(2107, 11, 31).getTime()];

const encoder = new TextEncoder();

/** A little-endian number, or bytes as they are. */
type Field = { length: number; value: number } | Uint8Array;

const u16 = (value: number): Field => ({ length: 2, value });
const u32 = (value: number): Field => ({ length: 4, value });
const u64 = (value: number): Field => ({ length: 8, value });
const lengthOf = (fields: Field[]): number => fields.reduce((sum, { length }) => sum + length, 0);

export function zipSize(members: Iterable<ZipMember>): number {
  let size = 0;
  for (const part of layout(members, [])) size += typeof part === 'number' ? part : lengthOf(part);
  return size;
}

/** `members` is iterated twice. `next` gives the next so many bytes of their contents. */
export async function* zip(
  members: Iterable<ZipMember>,
  next: (size: number) => Pieces,
  crc32: WormholePlatform['crc32'],
): Pieces {
  const crcs: number[] = [];
  for (const part of layout(members, crcs)) {
    if (typeof part !== 'number') {
      yield encode(part);
      continue;
    }
    let crc = 0;
    for await (const piece of next(part)) {
      crc = crc32(piece, crc);
      yield piece;
    }
    crcs.push(crc);
  }
}

function encode(fields: Field[]): Uint8Array {
  const bytes = new Uint8Array(lengthOf(fields));
  let at = 0;
  for (const field of fields) {
    if (field instanceof Uint8Array) bytes.set(field, at);
    else
      for (let to = at, rest = field.value; rest > 0; rest = Math.floor(rest / 256)) bytes[to++] = rest % 256;
    at += field.length;
  }
  return bytes;
}

/** The zip's records in order, with each file's size in place of its bytes. A CRC is looked up after its file. */
function* layout(members: Iterable<ZipMember>, crcs: readonly number[]): Generator<Field[] | number> {
  const offsets: number[] = [];
  let offset = 0;
  for (const member of members) {
    const header = localHeader(member);
    yield header;
    yield member.size;
    const trailer = descriptor(member, crcs[offsets.length] ?? 0);
    yield trailer;
    offsets.push(offset);
    offset += lengthOf(header) + member.size + lengthOf(trailer);
  }
  let [count, size] = [0, 0];
  for (const member of members) {
    const header = centralHeader(member, crcs[count] ?? 0, offsets[count++] ?? 0);
    size += lengthOf(header);
    yield header;
  }
  yield ending(count, size, offset);
}

function localHeader({ path, size, mtime }: ZipMember): Field[] {
  const name = encoder.encode(path);
  if (name.length > MAX_16) throw pastLimit('A path in the zip', MAX_16, 'bytes');
  const isLarge = size >= MAX_32;
  const extra = isLarge ? [u16(ZIP64_FIELD), u16(16), u64(0), u64(0)] : [];
  const [unknownCrc, unknownSize] = [u32(0), u32(isLarge ? MAX_32 : 0)];
  return [
    ...[u32(0x04034b50), u16(VERSION), u16(FLAGS), u16(STORED), ...dosTime(mtime)],
    ...[unknownCrc, unknownSize, unknownSize, u16(name.length), u16(lengthOf(extra)), name, ...extra],
  ];
}

function descriptor({ size }: ZipMember, crc: number): Field[] {
  const sized = size >= MAX_32 ? u64(size) : u32(size);
  return [u32(0x08074b50), u32(crc), sized, sized];
}

function centralHeader({ path, size, mode, mtime }: ZipMember, crc: number, offset: number): Field[] {
  const name = encoder.encode(path);
  const isWide = size >= MAX_32 || offset >= MAX_32;
  const narrow = (value: number): Field => u32(isWide ? MAX_32 : value);
  const extra = isWide ? [u16(ZIP64_FIELD), u16(24), u64(size), u64(size), u64(offset)] : [];
  const [commentLength, disk, textFlag, dosAttributes] = [u16(0), u16(0), u16(0), u16(0)];
  return [
    ...[u32(0x02014b50), u16(MADE_ON_UNIX), u16(VERSION), u16(FLAGS), u16(STORED), ...dosTime(mtime)],
    ...[u32(crc), narrow(size), narrow(size), u16(name.length), u16(lengthOf(extra)), commentLength],
    ...[disk, textFlag, dosAttributes, u16(REGULAR_FILE | mode), narrow(offset), name, ...extra],
  ];
}

/** For a central directory of `count` entries and `size` bytes that starts at `offset`. */
function ending(count: number, size: number, offset: number): Field[] {
  const end = (count: number, size: number, offset: number): Field[] => [
    u32(0x06054b50),
    u16(0),
    u16(0),
    u16(count),
    u16(count),
    u32(size),
    u32(offset),
    u16(0),
  ];
  if (count < MAX_16 && size < MAX_32 && offset < MAX_32) return end(count, size, offset);
  return [
    ...[u32(0x06064b50), u64(44), u16(MADE_ON_UNIX), u16(VERSION), u32(0), u32(0)],
    ...[u64(count), u64(count), u64(size), u64(offset)],
    ...[u32(0x07064b50), u32(0), u64(offset + size), u32(1)],
    ...end(MAX_16, MAX_32, MAX_32),
  ];
}

function dosTime(mtime: number | null): Field[] {
  const at = new Date(Math.min(Math.max(mtime ?? EARLIEST, EARLIEST), LATEST));
  const time = (at.getHours() << 11) | (at.getMinutes() << 5) | (at.getSeconds() >> 1);
  const date = ((at.getFullYear() - 1980) << 9) | ((at.getMonth() + 1) << 5) | at.getDate();
  return [u16(time), u16(date)];
}
