// Notices when something else changes a part during the transfer.
import type { Stats } from 'node:fs';
import { abortError, NtError } from '../../../../base/errors.js';
import type { Entry } from '../../../../transfer/index.js';
import type { ReadFile, Stored } from '../../contents.js';
import { disk, diskError, hasCode, quickLstat } from '../../disk.js';
import { changeOf, type Change } from '../../versions.js';
import type { SaveContext } from '../context.js';

/** What file managers and file systems put in a folder by themselves, and would put there on every try. */
const SYSTEM_FILE = /^(\.DS_Store|\.directory|Thumbs\.db|desktop\.ini)$|^\.(_|nfs|fuse_hidden|smbdelete)/i;

export function partChanged({ path }: Entry, change: Change | 'had something added to it'): NtError {
  return new NtError('disk', `The received "${path}" ${change} before the transfer was complete.`, {
    hint: 'Something else changed the .nt-part. Leave it alone, and send again: what is intact is kept.',
  });
}

/** Throws unless the entry is as this receiver left it. */
export async function checkPart(
  { versions, volume }: SaveContext,
  { entry, index, path }: Stored,
  now: Stats | undefined,
): Promise<void> {
  const before = versions.get(index);
  // Other disks may date a write long after it was made.
  const change = before && (await changeOf(path, before, now, { byTime: volume.storage !== 'other' }));
  if (change) throw partChanged(entry, now?.nlink === 0 ? 'vanished' : change);
}

/** Looks at every entry that has been made. One in a folder whose mode now shuts us out is passed over. */
export async function checkParts(context: SaveContext): Promise<void> {
  const { layout, versions, skipped, signal } = context;
  /** By depth, how many entries were made in the folder being visited. Counted, since a disk may respell names. */
  const made: number[] = [];
  for (const local of layout.entries()) {
    const { entry, index, name, path, leaving } = local;
    if (signal.aborted) throw abortError(signal);
    if (skipped.has(index)) continue;
    if (!leaving) {
      const exists = entry.kind === 'folder' || versions.has(index);
      if (exists && !SYSTEM_FILE.test(name)) made[entry.depth] = (made[entry.depth] ?? 0) + 1;
      made[entry.depth + 1] = 0;
    }
    if (entry.kind === 'file' && versions.matches(index, quickLstat(path))) continue;
    try {
      const now = await disk.find(path);
      if (entry.kind !== 'folder') await checkPart(context, local, now);
      else if (!now?.isDirectory()) throw partChanged(entry, now ? 'was replaced' : 'vanished');
      else if (leaving && (await countEntries(path, now)) > (made[entry.depth + 1] ?? 0))
        throw partChanged(entry, 'had something added to it');
    } catch (cause) {
      if (!hasCode(cause, 'EACCES')) throw diskError(`check "${entry.path}"`, cause);
    }
  }
}

async function countEntries(folder: string, stats: Stats): Promise<number> {
  return (await disk.list(folder, stats)).filter((name) => !SYSTEM_FILE.test(String(name))).length;
}

/** Reads what an earlier attempt left. A change meanwhile shows when the file is opened for writing. */
export const readPart: ReadFile = async ({ entry }, open, into, offset) => {
  if (into.length === 0) return 0;
  try {
    const count = await disk.read(await open(), into, offset);
    if (count === 0) throw partChanged(entry, 'shrank');
    return count;
  } catch (cause) {
    throw hasCode(cause, 'ENOENT')
      ? partChanged(entry, 'vanished')
      : diskError(`read "${entry.path}"`, cause);
  }
};
