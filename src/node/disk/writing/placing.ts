// Gives whole parts their names.
import { randomUUID } from 'node:crypto';
import { cp } from 'node:fs/promises';
import type { Entry } from '../../../transfer/index.js';
import { disk, hasCode, inside, unless } from '../disk.js';
import { localName, partName, type NameRules } from '../name-rules.js';
import { UNSUPPORTED } from './metadata.js';
import { retryWhileBusy } from './retry.js';

const TAKEN = ['EEXIST', 'ENOTEMPTY', 'ENOTDIR', 'EISDIR'];

/** Moves `from` unless something is at `to`, even something that appears at the last moment. */
async function moveIfFree({ from, kind }: Move, to: string, rules: NameRules): Promise<boolean> {
  try {
    const step = await retryWhileBusy(rules, async () => {
      if (await disk.find(to)) return 'taken';
      // `rename` would replace a file, though never a folder with anything in it. `link` replaces nothing.
      if (kind === 'file' && (await linked(from, to))) return 'linked';
      return disk.rename(from, to).then(() => 'moved');
    });
    if (step === 'linked') await retryWhileBusy(rules, () => disk.unlink(from));
    return step !== 'taken';
  } catch (thrown) {
    if (!hasCode(thrown, ...TAKEN) || !(await disk.find(to))) throw thrown;
    return false;
  }
}

/** False on a disk without hard links, which says so in many ways. A real fault shows again in the rename. */
function linked(from: string, to: string): Promise<boolean> {
  return disk.link(from, to).then(
    () => true,
    (thrown) => {
      if (hasCode(thrown, 'EEXIST')) throw thrown;
      return false;
    },
  );
}

export interface Move {
  kind: Entry['kind'];
  from: string;
  folder: string;
  name: string;
  /** Whether a numbered name belongs to another entry of the offer. */
  isReserved: (name: string) => boolean | Promise<boolean>;
}

/** Calls `take` with the name and then its numbered forms, and returns the first path for which it holds. */
export async function firstFree(
  move: Move,
  rules: NameRules,
  take: (path: string) => Promise<boolean>,
): Promise<string> {
  for (let number = 0; ; number++) {
    const name = localName(move.name, move.kind === 'folder', number, rules);
    if (number > 0 && (await move.isReserved(name))) continue;
    if (await take(inside(move.folder, name))) return inside(move.folder, name);
  }
}

/** Returns where it went. `overwrite` replaces only a file or a link, and never with a folder. */
export async function place(move: Move, rules: NameRules, overwrite: boolean): Promise<string> {
  const { kind, from } = move;
  const wanted = inside(move.folder, move.name);
  const found = overwrite && kind !== 'folder' ? await disk.find(wanted) : undefined;
  if (!found?.isFile() && !found?.isSymbolicLink())
    return firstFree(move, rules, (to) => moveIfFree(move, to, rules));
  // Windows will not replace a read-only file.
  const isReadOnly = process.platform === 'win32' && found.isFile() && !(found.mode & 0o200);
  if (isReadOnly) await disk.chmod(wanted, 0o666);
  try {
    await retryWhileBusy(rules, () => disk.rename(from, wanted));
  } catch (thrown) {
    if (isReadOnly) await Promise.allSettled([disk.chmod(wanted, found.mode)]);
    throw thrown;
  }
  return wanted;
}

/** As `place`, into a folder that may be on another disk. Then a copy is moved into place. */
export async function placeOnAnyDisk(move: Move, rules: NameRules, overwrite: boolean): Promise<string> {
  const moved = await place(move, rules, overwrite).catch(unless('EXDEV'));
  if (moved !== undefined) return moved;
  const copy = inside(move.folder, partName(randomUUID(), 0, rules));
  try {
    await cp(move.from, copy, { verbatimSymlinks: true });
    await disk.setTime(copy, (await disk.lstat(move.from)).mtimeMs).catch(unless(...UNSUPPORTED));
    if (move.kind === 'file') {
      // Windows flushes only what is open for writing.
      const fd = await disk.open(copy, 'r+').catch(() => disk.open(copy, 'r'));
      await disk
        .fsync(fd)
        .catch(unless(...UNSUPPORTED))
        .finally(() => disk.close(fd));
    }
    const placed = await place({ ...move, from: copy }, rules, overwrite);
    await retryWhileBusy(rules, () => disk.unlink(move.from));
    return placed;
  } catch (thrown) {
    await Promise.allSettled([disk.unlink(copy)]);
    throw thrown;
  }
}
