// From parts that hold every byte to files in place: links, folder modes, the flush, then the names.
import { basename, dirname } from 'node:path';
import { abortError } from '../../../base/errors.js';
import { climbedNames } from '../../../transfer/manifest/link-guard.js';
import { fold } from '../../../transfer/manifest/names.js';
import { climbsFromLink } from '../link-escape.js';
import { cannot, disk, diskError, inside, unless } from '../disk.js';
import type { Root, LocalEntry } from './parts/layout.js';
import { isDiskFull, reasonOf } from '../reasons.js';
import type { SaveContext } from './context.js';
import type { DiskOldFiles } from './old-files.js';
import { checkParts } from './parts/changes.js';
import { firstFree, place, placeOnAnyDisk, type Move } from './placing.js';
import { retryWhileBusy } from './retry.js';
import { unlock } from './parts/scan-parts.js';

/** Only then may it replace or merge: the user agreed to the offered names, and not to what they became. */
function hasOwnName({ entry, name }: Root | LocalEntry): boolean {
  return name === entry.name;
}

/** The top-level items that were not given up, and whether each is in place already. */
function arrivedRoots({ layout, skipped }: SaveContext, isUpdate: boolean): Map<Root, boolean> {
  if (skipped.size === 0 && !isUpdate) return new Map(layout.roots.map((root) => [root, false]));
  const arrived = new Map<Root, boolean>();
  const roots = layout.roots.values();
  let index = 0;
  for (const { depth, kind } of layout.manifest) {
    const root = depth === 0 ? roots.next().value : undefined;
    if (root && !(kind === 'file' && skipped.has(index))) arrived.set(root, layout.isInPlace(index));
    index++;
  }
  return arrived;
}

/** Returns where each top-level item went. `renamed` says that some names inside differ from the offer's. */
export async function finish(
  context: SaveContext,
  { overwrite, renamed, old }: { overwrite: boolean; renamed: boolean; old: DiskOldFiles | undefined },
): Promise<string[]> {
  const { layout, claim, flusher, signal } = context;
  const { folder, rules } = layout;
  const arrived = arrivedRoots(context, old !== undefined);
  const roots = [...arrived.keys()];
  const merging = new Set<Root>();
  for (const root of overwrite ? roots : []) {
    if (
      root.entry.kind === 'folder' &&
      hasOwnName(root) &&
      (await disk.find(inside(folder, root.name)))?.isDirectory()
    )
      merging.add(root);
  }

  for (const local of layout.manifest.counts.folder > 0 ? layout.entries() : []) {
    const { entry, path, root, leaving } = local;
    if (entry.kind === 'file') continue;
    if (signal.aborted) throw abortError(signal);
    await claim.guard();
    if (entry.kind === 'link') await makeLink(context, local, renamed).catch(cannot(`write "${entry.path}"`));
    else if (leaving && !merging.has(root))
      await finishFolder(context, local, { path }).catch(cannot(`write "${entry.path}"`));
  }
  await flusher.settle();
  await checkParts(context);
  await old?.settle();

  // From here on an interruption is not heeded: stopping would leave half of the offer in place.
  const reserved = new Set(roots.map((root) => fold(root.name)));
  const isReserved = (name: string): boolean => reserved.has(fold(name));
  const saved: string[] = [];
  for (const root of roots) {
    const { entry, part: from, name } = root;
    await claim.guard();
    if (merging.has(root) || arrived.get(root)) saved.push(inside(folder, name));
    else
      saved.push(
        await place(
          { kind: entry.kind, from, folder, name, isReserved },
          rules,
          overwrite && hasOwnName(root),
        ).catch(cannot(`save "${entry.path}"`)),
      );
  }
  if (merging.size > 0) await merge(context, merging);
  if (merging.size > 0 || old) await flusher.settle();
  return saved;
}

async function makeLink(
  { metadata, versions, warn }: SaveContext,
  { entry, index, path }: LocalEntry,
  renamed: boolean,
): Promise<void> {
  // The manifest's check that it stays inside went by the offer's names.
  if (renamed && climbedNames(entry.target).length > 0) {
    return warn(`Skipped the link "${entry.path}": with names changed, it may lead outside the folder.`);
  }
  try {
    await disk.symlink(entry.target, path);
  } catch (thrown) {
    // Disks without links say so in every way. One that is full is worth another try.
    if (isDiskFull(thrown)) throw thrown;
    return warn(`Skipped the link "${entry.path}": ${reasonOf(thrown)}.`);
  }
  if (!(await disk.find(path))) return warn(`Skipped the link "${entry.path}": this disk did not make it.`);
  await metadata.setTime(path, entry);
  versions.set(index, await disk.lstat(path));
}

interface Folder {
  path: string;
  /** For a folder that was there before, and keeps its own. */
  mode?: number;
  /** Whether it is on another volume than the destination. */
  elsewhere?: boolean;
}

function finishFolder(
  { flusher, metadata }: SaveContext,
  { entry }: LocalEntry,
  { path, mode, elsewhere }: Folder,
): Promise<void> {
  async function change(): Promise<void> {
    await metadata.setTime(path, entry);
    if (mode === undefined) await metadata.setMode(path, entry);
    else if ((mode & 0o700) !== 0o700) await disk.chmod(path, mode);
  }
  return flusher.folder(path, entry.path, { change, elsewhere });
}

/** Moves these parts, entry by entry, into the folders of their names. It enters real folders only. */
async function merge(context: SaveContext, roots: Set<Root>): Promise<void> {
  const { folder: destination, manifest, rules } = context.layout;
  const { dev } = await disk.stat(destination);
  const entered: Folder[] = [];

  async function enter(move: Move, mayMerge: boolean): Promise<string> {
    const wanted = inside(move.folder, move.name);
    const found = await disk.find(wanted);
    const make = (path: string): Promise<boolean> =>
      disk
        .mkdir(path, 0o700)
        .then(() => true, unless('EEXIST'))
        .then(Boolean);
    if (!mayMerge || !found?.isDirectory()) {
      const path = await firstFree(move, rules, make);
      entered.push({ path, elsewhere: entered.at(-1)?.elsewhere });
      return path;
    }
    await unlock(wanted, found);
    entered.push({ path: wanted, mode: found.mode & 0o7777, elsewhere: found.dev !== dev });
    return wanted;
  }

  async function visit(local: LocalEntry): Promise<void> {
    const { entry, name, path: from, leaving } = local;
    await context.claim.guard();
    const left = leaving && entered.pop();
    if (left) {
      await finishFolder(context, local, left);
      return retryWhileBusy(rules, () => disk.rmdir(from));
    }
    if (entry.kind === 'link' && !(await disk.find(from))) return;
    // Entries not yet moved are still in the part. A link must not take a name that another climbs from.
    const isReserved = async (other: string): Promise<boolean> =>
      (entry.kind === 'link' && !manifest.admitsLink({ ...entry, name: other })) ||
      Boolean(await disk.find(inside(dirname(from), other)));
    const move = { kind: entry.kind, from, folder: entered.at(-1)?.path ?? destination, name, isReserved };
    if (entry.kind === 'link' && (await climbsFromLink(inside(move.folder, name), entry.target))) {
      context.warn(
        `Skipped the link "${entry.path}": through a link that is here, it may lead outside the folder.`,
      );
      return disk.unlink(from);
    }
    const own = hasOwnName(local);
    const given = basename(
      await (entry.kind === 'folder' ? enter(move, own) : placeOnAnyDisk(move, rules, own)),
    );
    if (given !== name)
      context.warn(
        `"${entry.path}" is saved as "${given}", because ${own ? 'something of another kind has its name' : `"${name}" is taken`}.`,
      );
  }

  for (const local of context.layout.entries()) {
    if (!roots.has(local.root) || context.skipped.has(local.index)) continue;
    await visit(local).catch((cause) => {
      throw diskError(`save "${local.entry.path}"`, cause);
    });
  }
}
