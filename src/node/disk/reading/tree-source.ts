import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { Source } from '../../../transfer/index.js';
import { ContentsReader, READ_FLAGS, type ReadFile, type Stored } from '../contents.js';
import { disk, hasTime } from '../disk.js';
import { changeOf } from '../versions.js';
import { errorFor, failureOf, KEEP_GOING, reasonFor, type Failure } from './failure.js';
import type { Listing } from './listing.js';

const OLD_RECEIVER = "The receiver's program cannot leave out a file once it is offered: the latest nt can.";

/** Reads the listed files. No byte leaves here unless the file that it came from is still the version listed. */
export function treeSource(listing: Listing): Source {
  const { manifest, skipped, keepGoing } = listing;
  const failed = new Set<number>();
  let report: ((index: number, reason: string) => void) | undefined;

  /** The open file is compared after each read with what it was before the first. */
  async function tryRead(...[file, open, into, offset]: Parameters<ReadFile>): Promise<number | Failure> {
    const fd = into.length > 0 ? await open() : undefined;
    const count = fd === undefined ? 0 : await disk.read(fd, into, offset);
    const now = await (fd === undefined ? disk.lstat(file.path) : disk.fstat(fd));
    const change = await changeOf(file.path, listing.versionOf(file), now, { byTime: true });
    if (change) return { change: now.nlink === 0 ? 'vanished' : change };
    return count === 0 && into.length > 0 ? { change: 'shrank' } : count;
  }

  /** Takes only the case in which all is well. In any other, `tryRead` finds out what is not. */
  function readWhole(file: Stored, into: Uint8Array): boolean {
    if (into.length === 0 || failed.has(file.index) || !hasTime(into.length)) return false;
    try {
      const fd = fs.openSync(file.path, READ_FLAGS);
      try {
        const count = fs.readSync(fd, into, 0, into.length, 0);
        return count === into.length && listing.isAsListed(file, fs.fstatSync(fd));
      } finally {
        fs.closeSync(fd);
      }
    } catch {
      return false;
    }
  }

  function giveUp({ entry, index }: Stored, failure: Failure): void {
    if (manifest.length === 1 && skipped.length === 0) throw errorFor(entry.path, failure);
    if (!report) throw errorFor(entry.path, failure, keepGoing ? OLD_RECEIVER : KEEP_GOING);
    // Two readers can meet the same failure at once.
    if (!failed.has(index)) report(index, reasonFor(failure));
    failed.add(index);
  }

  const readFile: ReadFile = async (file, open, into, offset) => {
    if (!failed.has(file.index)) {
      const result = await tryRead(file, open, into, offset).catch(failureOf);
      if (typeof result === 'number') return result;
      giveUp(file, result);
    }
    await setImmediate();
    return into.fill(0).length;
  };

  const readers: ContentsReader[] = [];
  function openReader(): ContentsReader {
    const reader = new ContentsReader(() => listing.files(), readFile, readWhole);
    readers.push(reader);
    return reader;
  }
  const reader = openReader();

  return {
    kind: 'files',
    manifest,
    hasHoles: listing.hasHoles,
    ...(keepGoing && { keepGoing: { skipped, onFailure: (listener) => void (report = listener) } }),
    snapshot: async (signal) => treeSource(await listing.refreshed(signal)),
    read: (into, position, signal) => reader.read(into, position, signal),
    reader: openReader,
    // Reading past the end passes, and so checks, the empty files that come last.
    confirm: async (signal) => void (await reader.read(new Uint8Array(1), manifest.bytes, signal)),
    close: async () => void (await Promise.all(readers.map((each) => each.close()))),
  };
}
