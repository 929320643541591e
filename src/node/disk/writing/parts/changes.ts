// Notices when something else changes a part during the transfer.
import type { Stats } from 'node:fs';
import { abortError, NtError } from '../../../../base/errors.js';
import type { Entry } from '../../../../transfer/index.js';
import type { ReadFile, Stored } from '../../contents.js';
import { disk, diskError, hasCode } from '../../disk.js';
import { changeOf, type Change } from '../../versions.js';
import type { SaveContext } from '../context.js';

export function partChanged({ path }: Entry, change: Change): NtError {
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
  const { layout, skipped, signal } = context;
  for (const local of layout.entries()) {
    const { entry, index, path, leaving } = local;
    if (signal.aborted) throw abortError(signal);
    if (leaving || skipped.has(index)) continue;
    try {
      const now = await disk.find(path);
      if (entry.kind !== 'folder') await checkPart(context, local, now);
      else if (!now?.isDirectory()) throw partChanged(entry, now ? 'was replaced' : 'vanished');
    } catch (cause) {
      if (!hasCode(cause, 'EACCES')) throw diskError(`check "${entry.path}"`, cause);
    }
  }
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
