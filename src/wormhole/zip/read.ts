// Checks a received zip, which is hostile input, against the offer that the user accepted.
import { abortError, NtError } from '../../base/errors.js';
import type { Manifest } from '../../transfer/index.js';
import { checkEntryCount, MAX_MANIFEST_BYTES, pastLimit } from '../../transfer/manifest/limits.js';
import type { FolderOffer } from '../messages.js';
import type { WormholePlatform, ZipEntry, ZipSpool } from '../platform.js';
import type { Pieces } from '../transfer/pieces.js';

const TYPE_BITS = 0o170000;
const TYPES = { file: 0o100000, folder: 0o040000 };
/** What a zip may add to its files: deflating can grow them, each has its path twice, and folders have entries. */
const OVERHEAD = { factor: 1.01, bytesPerFile: 10_000, bytes: 16 * 1024 * 1024 };
/** An offer does not count folders, and one short path can make a thousand, each of which takes a disk block. */
const MOST_FOLDERS = { perFile: 10, more: 10_000 };

export function refusedZip(reason: string): NtError {
  return new NtError('protocol', `The folder is refused: ${reason}.`);
}

const refusedEntry = ({ path }: ZipEntry, reason: string): NtError =>
  refusedZip(`"${path.slice(0, 200)}" ${reason}`);
const isFolder = ({ path }: ZipEntry): boolean => path.endsWith('/');

/** The user is asked about the files, so the zip that lands on the disk first must not be far larger. */
export function checkZipSize({ zipsize, numbytes, numfiles }: FolderOffer): void {
  if (zipsize > numbytes * OVERHEAD.factor + numfiles * OVERHEAD.bytesPerFile + OVERHEAD.bytes)
    throw refusedZip('its zip is far larger than the files that it is said to hold');
}

/**
 * Adds the zip's entries to a manifest that holds their folder, and returns the files in the manifest's order.
 * It is the manifest that refuses paths that escape, and names that come twice.
 */
export async function listZip(
  spool: ZipSpool,
  offer: FolderOffer,
  manifest: Manifest,
  signal: AbortSignal,
): Promise<ZipEntry[]> {
  const entries = await readEntries(spool, signal);
  let folders: string[] = [];
  for (const entry of entries) {
    const kind = isFolder(entry) ? 'folder' : 'file';
    const type = entry.mode & TYPE_BITS;
    if (type !== 0 && type !== TYPES[kind]) throw refusedEntry(entry, 'is a link or a special file');
    const parents = entry.path.replace(/\/$/, '').split('/');
    const name = parents.pop() ?? '';
    const firstNew = parents.findIndex((parent, at) => parent !== folders[at]);
    for (let at = firstNew; at >= 0 && at < parents.length; at++)
      manifest.add({ kind: 'folder', name: parents[at] ?? '', depth: at + 1 });
    const mode = entry.mode & 0o777 || undefined;
    manifest.add({ kind, name, depth: parents.length + 1, mode, size: kind === 'file' ? entry.size : 0 });
    folders = kind === 'folder' ? [...parents, name] : parents;
    if (manifest.counts.folder > offer.numfiles * MOST_FOLDERS.perFile + MOST_FOLDERS.more)
      throw refusedZip('it holds far more folders than files');
  }

  const files = entries.filter((entry) => !isFolder(entry));
  // Clients differ on whether the count takes in the entries for folders.
  if (manifest.bytes !== offer.numbytes || offer.numfiles < files.length || offer.numfiles > entries.length)
    throw refusedZip('it holds other files than were offered');
  if (files.reduce((sum, file) => sum + file.compressedSize, 0) > offer.zipsize)
    throw refusedZip('its files overlap');
  return files;
}

/** Each folder is followed by what it holds. */
async function readEntries(spool: ZipSpool, signal: AbortSignal): Promise<ZipEntry[]> {
  const keyed: [key: string, entry: ZipEntry][] = [];
  let pathBytes = 0;
  for await (const entry of spool.entries()) {
    if (signal.aborted) throw abortError(signal);
    checkEntryCount(keyed.length + 1);
    if ((pathBytes += entry.path.length) > MAX_MANIFEST_BYTES)
      throw pastLimit('The list of files', MAX_MANIFEST_BYTES, 'bytes');
    // With the lowest character for a slash, paths sort name by name.
    if (entry.path !== './') keyed.push([entry.path.replaceAll('/', '\0'), entry]);
  }
  return keyed.sort(([a], [b]) => (a < b ? -1 : Number(a > b))).map(([, entry]) => entry);
}

/** The contents of these files, joined. It stops at the first byte past a file's stated size. */
export async function* unzip(
  spool: ZipSpool,
  files: readonly ZipEntry[],
  crc32: WormholePlatform['crc32'],
  signal: AbortSignal,
): Pieces {
  for (const file of files) {
    let [size, crc] = [0, 0];
    for await (const piece of spool.read(file)) {
      if (signal.aborted) throw abortError(signal);
      if ((size += piece.length) > file.size) throw refusedEntry(file, 'is larger than the zip says');
      crc = crc32(piece, crc);
      yield piece;
    }
    if (size < file.size) throw refusedEntry(file, 'is smaller than the zip says');
    if (crc !== file.crc32) throw refusedEntry(file, 'fails its CRC check');
  }
}
