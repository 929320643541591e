// From parts that hold every byte to files in place: links, folder modes, the flush, then the names.
import { basename, dirname } from 'node:path';
import { abortError } from '../../base/errors.js';
import { detourOf } from '../../transfer/link-guard.js';
import { fold } from '../../transfer/names.js';
import { climbsFromLink } from './detour.js';
import { cannot, disk, diskError, hasCode, inside, reasonOf, unless } from './disk.js';
import type { Root, Spot } from './layout.js';
import type { Job } from './part-writer.js';
import { firstFree, place, placeOnAnyDisk, type Move } from './placing.js';
import { UNSUPPORTED } from './stamp.js';
import { unlock } from './survey.js';

/** Returns where each top-level item went. `renamed` says that some names inside differ from the offer's. */
export async function finish(
  job: Job,
  { overwrite, renamed }: { overwrite: boolean; renamed: boolean },
): Promise<string[]> {
  const { layout, flusher, signal } = job;
  const { folder, roots, rules } = layout;
  const merging = new Set<Root>();
  for (const root of overwrite ? roots : []) {
    if (root.entry.kind === 'folder' && (await disk.find(inside(folder, root.name)))?.isDirectory())
      merging.add(root);
  }

  for (const spot of layout.manifest.counts.folder > 0 ? layout.spots() : []) {
    const { entry, path, root, leaving } = spot;
    if (signal.aborted) throw abortError(signal);
    if (entry.kind === 'link') await makeLink(job, spot, renamed).catch(cannot(`write "${entry.path}"`));
    else if (leaving && !merging.has(root))
      await stampFolder(job, spot, path).catch(cannot(`write "${entry.path}"`));
  }
  await flusher.settle();

  // From here on an interruption is not heeded: stopping would leave half of the offer in place.
  const reserved = new Set(roots.map((root) => fold(root.name)));
  const isReserved = (name: string): boolean => reserved.has(fold(name));
  const saved: string[] = [];
  for (const root of roots) {
    const { entry, part: from, name } = root;
    if (merging.has(root)) saved.push(inside(folder, name));
    else
      saved.push(
        await place({ kind: entry.kind, from, folder, name, isReserved }, rules, overwrite).catch(
          cannot(`save "${entry.path}"`),
        ),
      );
  }
  if (merging.size > 0) {
    await merge(job, merging);
    await flusher.settle();
  }
  return saved;
}

async function makeLink({ stamper, warn }: Job, { entry, path }: Spot, renamed: boolean): Promise<void> {
  // The manifest's check that it stays inside went by the offer's names.
  if (renamed && detourOf(entry.target).length > 0) {
    return warn(`Skipped the link "${entry.path}": with names changed, it may lead outside the folder.`);
  }
  try {
    await disk.symlink(entry.target, path);
  } catch (thrown) {
    if (!hasCode(thrown, ...UNSUPPORTED, 'ENAMETOOLONG')) throw thrown;
    return warn(`Skipped the link "${entry.path}": ${reasonOf(thrown)}.`);
  }
  await stamper.setTime(path, entry);
}

/** `mode` is for a folder that was there before, and keeps its own. */
function stampFolder({ flusher, stamper }: Job, { entry }: Spot, path: string, mode?: number): Promise<void> {
  return flusher.folder(path, entry.path, async () => {
    await stamper.setTime(path, entry);
    if (mode === undefined) await stamper.setMode(path, entry);
    else if ((mode & 0o700) !== 0o700) await disk.chmod(path, mode);
  });
}

/** Moves these parts, entry by entry, into the folders of their names. It enters real folders only. */
async function merge(job: Job, roots: Set<Root>): Promise<void> {
  const { folder: destination, rules } = job.layout;
  const entered: { path: string; mode?: number }[] = [];

  async function enter(move: Move): Promise<string> {
    const wanted = inside(move.folder, move.name);
    const found = await disk.find(wanted);
    const make = (path: string): Promise<boolean> =>
      disk
        .mkdir(path, 0o700)
        .then(() => true, unless('EEXIST'))
        .then(Boolean);
    if (!found?.isDirectory()) {
      const path = await firstFree(move, rules, make);
      entered.push({ path });
      return path;
    }
    await unlock(wanted, found);
    entered.push({ path: wanted, mode: found.mode & 0o7777 });
    return wanted;
  }

  async function visit(spot: Spot): Promise<void> {
    const { entry, name, path: from, leaving } = spot;
    const left = leaving && entered.pop();
    if (left) {
      await stampFolder(job, spot, left.path, left.mode);
      return disk.rmdir(from);
    }
    if (entry.kind === 'link' && !(await disk.find(from))) return;
    // Entries not yet moved are still in the part.
    const isReserved = async (other: string): Promise<boolean> =>
      Boolean(await disk.find(inside(dirname(from), other)));
    const move = { kind: entry.kind, from, folder: entered.at(-1)?.path ?? destination, name, isReserved };
    if (entry.kind === 'link' && (await climbsFromLink(inside(move.folder, name), entry.target))) {
      job.warn(
        `Skipped the link "${entry.path}": through a link that is here, it may lead outside the folder.`,
      );
      return disk.unlink(from);
    }
    const given = basename(await (entry.kind === 'folder' ? enter(move) : placeOnAnyDisk(move, rules)));
    if (given !== name)
      job.warn(`"${entry.path}" is saved as "${given}", because something of another kind has its name.`);
  }

  for (const spot of job.layout.spots()) {
    if (!roots.has(spot.root)) continue;
    await visit(spot).catch((cause) => {
      throw diskError(`save "${spot.entry.path}"`, cause);
    });
  }
}
