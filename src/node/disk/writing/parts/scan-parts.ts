// Compares the parts of an earlier attempt with an offer, and readies them for reuse.
import type { Stats } from 'node:fs';
import { truncate } from 'node:fs/promises';
import { basename, relative } from 'node:path';
import { abortError } from '../../../../base/errors.js';
import { extend, type Range } from '../../../../transfer/contents/ranges.js';
import { disk, diskError, inside, unless, type LocalPath } from '../../disk.js';
import { Versions } from '../../versions.js';
import { UNSUPPORTED } from '../metadata.js';
import type { Claim } from './claim.js';
import { isReusable, type Layout, type LocalEntry, type Root } from './layout.js';

const NAMES_SHOWN = 3;

export interface PartScan {
  /** The positions for which the parts have bytes, right or wrong. */
  held: Range[];
  /** The files and folders that are there already. */
  versions: Versions;
}

interface Visitor {
  /** For a file or folder that the offer lists too. A folder is listed after this. */
  reusable(local: LocalEntry, stats: Stats): Promise<void> | void;
  /** For anything else. `local` is the entry whose place it has, or else the folder that it is in. */
  other(path: LocalPath, local: LocalEntry): Promise<void> | void;
}

async function visitParts(
  layout: Layout,
  claim: Claim,
  signal: AbortSignal,
  visitor: Visitor,
): Promise<void> {
  /** For each folder being visited, the names in it that no entry has asked for yet. */
  const unlisted: Set<LocalPath>[] = [];

  async function visit(local: LocalEntry): Promise<void> {
    const { entry, name, path, root, leaving } = local;
    if (leaving) {
      for (const extra of unlisted.splice(entry.depth)[0] ?? [])
        await visitor.other(inside(path, extra), local);
      return;
    }
    if (!(entry.depth === 0 ? root.resumed : unlisted[entry.depth - 1]?.delete(name))) return;
    const stats = await disk.lstat(path);
    if (!isReusable(stats, entry, claim)) return visitor.other(path, local);
    await visitor.reusable(local, stats);
    if (entry.kind === 'folder') unlisted[entry.depth] = new Set(await disk.list(path, stats));
  }

  for (const local of layout.roots.some((root) => root.resumed) ? layout.entries() : []) {
    if (signal.aborted) throw abortError(signal);
    await visit(local).catch((cause) => {
      throw diskError(`reuse the part of "${local.entry.path}"`, cause);
    });
  }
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
  const versions = new Versions();
  await visitParts(layout, claim, signal, {
    other: (path) => remove(path, claim),
    async reusable({ entry, index, start, path }, stats) {
      await claim.guard();
      await unlock(path, stats);
      if (entry.kind === 'file' && stats.size > entry.size) await truncate(path, entry.size);
      // Nobody else may change what is inside between this check and the writing.
      if (entry.kind === 'folder' && entry.depth === 0)
        await disk.chmod(path, (stats.mode & 0o2000) | 0o700).catch(unless(...UNSUPPORTED));
      const now = await disk.lstat(path);
      versions.set(index, now);
      if (entry.kind === 'file') extend(held, [start, start + Math.min(now.size, entry.size)]);
    },
  });
  return { held, versions };
}

/** A warning for each part from which `scanParts` would remove something, and each that may be another file's. */
export async function describeLosses(layout: Layout, claim: Claim, signal: AbortSignal): Promise<string[]> {
  const losses = new Map<Root, { count: number; names: string[] }>();
  const doubts: string[] = [];
  function note(path: LocalPath, root: Root): void {
    const loss = losses.get(root) ?? { count: 0, names: [] };
    losses.set(root, loss);
    if (loss.count++ < NAMES_SHOWN) loss.names.push(`"${relative(root.part, String(path))}"`);
  }
  await visitParts(layout, claim, signal, {
    async other(path, { entry, root }) {
      // The offer's own links are made anew.
      if (entry.kind !== 'link' || !(await disk.lstat(path)).isSymbolicLink()) note(path, root);
    },
    async reusable({ entry, path, root }, stats) {
      if (entry.kind === 'folder') await unlock(path, stats);
      else if (stats.size > entry.size) note(path, root);
      // Only the hashes can tell, and they come after the question.
      else if (entry.depth === 0 && stats.size > 0)
        doubts.push(
          `"${basename(path)}" was left by an earlier transfer. Accepting keeps what matches this offer, and overwrites the rest.`,
        );
    },
  });
  const certain = Array.from(losses, ([{ entry, part }, { count, names }]) => {
    const more = count > names.length ? ` and ${count - names.length} more` : '';
    const effect =
      entry.kind === 'file' ? 'overwrites it' : `deletes or overwrites ${names.join(', ')}${more} in it`;
    return `"${basename(part)}" was left by a different transfer. Accepting ${effect}. To keep it, rename it first.`;
  });
  return [...certain, ...doubts];
}
