// Readies the parts of an earlier attempt for reuse.
import type { Stats } from 'node:fs';
import { truncate } from 'node:fs/promises';
import { abortError } from '../../../base/errors.js';
import { extend, type Range } from '../../../transfer/ranges.js';
import type { Claim } from './claim.js';
import { disk, diskError, inside, unless, type LocalPath } from '../disk.js';
import { isReusable, type Layout, type LocalEntry } from './layout.js';
import { UNSUPPORTED } from './metadata.js';

export interface PartScan {
  /** The positions for which the parts have bytes, right or wrong. */
  held: Range[];
  /** By entry number, 1 where the file or folder is there already. */
  present: Uint8Array;
}

/** Lets the owner read and write it, whatever mode it was given. */
export async function unlock(path: LocalPath, stats: Stats): Promise<void> {
  const needed = stats.isDirectory() ? 0o700 : 0o600;
  if ((stats.mode & needed) !== needed) await disk.chmod(path, (stats.mode & 0o7777) | needed);
}

/** Removes a tree, read-only folders included, without following links. */
async function remove(path: LocalPath, claim: Claim): Promise<void> {
  await claim.guard();
  const stats = await disk.lstat(path);
  if (!stats.isDirectory()) return disk.unlink(path);
  await unlock(path, stats);
  for (const name of await disk.list(path, stats)) await remove(inside(path, name), claim);
  await disk.rmdir(path);
}

/** Afterwards the parts hold only plain files and folders of this offer, writable and none too long. */
export async function scanParts(layout: Layout, claim: Claim, signal: AbortSignal): Promise<PartScan> {
  const held: Range[] = [];
  const present = new Uint8Array(layout.manifest.length);
  /** For each folder being visited, the names in it that no entry has asked for yet. */
  const unclaimed: Set<LocalPath>[] = [];

  async function visit({ entry, index, start, name, path, root, leaving }: LocalEntry): Promise<void> {
    if (leaving) {
      for (const extra of unclaimed.splice(entry.depth)[0] ?? []) await remove(inside(path, extra), claim);
      return;
    }
    if (!(entry.depth === 0 ? root.resumed : unclaimed[entry.depth - 1]?.delete(name))) return;
    const stats = await disk.lstat(path);
    if (!isReusable(stats, entry, claim)) return remove(path, claim);
    await claim.guard();
    present[index] = 1;
    await unlock(path, stats);
    if (entry.kind === 'folder') {
      // Nobody else may change what is inside between this check and the writing.
      if (entry.depth === 0)
        await disk.chmod(path, (stats.mode & 0o2000) | 0o700).catch(unless(...UNSUPPORTED));
      unclaimed[entry.depth] = new Set(await disk.list(path, stats));
      return;
    }
    if (stats.size > entry.size) await truncate(path, entry.size);
    extend(held, [start, start + Math.min(stats.size, entry.size)]);
  }

  for (const local of layout.roots.some((root) => root.resumed) ? layout.entries() : []) {
    if (signal.aborted) throw abortError(signal);
    await visit(local).catch((cause) => {
      throw diskError(`reuse the part of "${local.entry.path}"`, cause);
    });
  }
  return { held, present };
}
