// Reads, changes and replaces a file that other processes change too.
//
// Node has no file lock. So each writer makes a draft beside the file, and only then looks for the drafts of others:
// of two at once, at least one sees the other and steps back. The draft is also what replaces the file. Removing
// another's is therefore always safe: if its writer still lives, it has nothing to rename, and starts again.
import { randomBytes } from 'node:crypto';
import { mkdir, open, readdir, realpath, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { hasCode, unless } from '../disk/disk.js';
import { isRunning } from '../disk/writing/parts/machine.js';

/** A draft that stays this long is a stopped writer's, or a dead one's whose process id has been given out again. */
const STALLED_MS = 3000;
const FIRST_RETRY_MS = 5;
const LONGEST_RETRY_MS = 200;
/** Windows refuses to replace a file while another process reads it. */
const WINDOWS_RENAME_TRIES = 20;

/** Makes the file hold what `content` resolves with. No other writer replaces it between that call and this one's end. */
export async function replaceFile(path: string, content: () => Promise<string>): Promise<void> {
  const target = (await realpath(path).catch(unless('ENOENT'))) ?? path;
  await mkdir(dirname(target), { recursive: true, mode: 0o700 });
  const firstSeen = new Map<string, number>();
  for (let tries = 1; ; tries++) {
    const draft = `${target}.${process.pid}-${randomBytes(6).toString('hex')}.tmp`;
    try {
      const isWritten = await writeDraft(draft, async () =>
        (await hasRival(target, draft, firstSeen)) ? undefined : content(),
      );
      if (isWritten && (await putInPlace(draft, target, tries))) return;
    } finally {
      await rm(draft, { force: true });
    }
    await setTimeout(Math.random() * Math.min(FIRST_RETRY_MS * 2 ** tries, LONGEST_RETRY_MS));
  }
}

async function writeDraft(draft: string, content: () => Promise<string | undefined>): Promise<boolean> {
  const file = await open(draft, 'wx', 0o600);
  try {
    const text = await content();
    if (text === undefined) return false;
    await file.writeFile(text);
    await file.sync();
    return true;
  } finally {
    await file.close();
  }
}

/** Whether another writer is at work. Removes the drafts of those that are not. */
async function hasRival(target: string, own: string, firstSeen: Map<string, number>): Promise<boolean> {
  const [folder, prefix] = [dirname(target), `${basename(target)}.`];
  for (const name of await readdir(folder)) {
    const pid =
      name.startsWith(prefix) && /^([1-9]\d{0,8})-[0-9a-f]{12}\.tmp$/.exec(name.slice(prefix.length))?.[1];
    if (!pid || name === basename(own)) continue;
    const since = firstSeen.get(name) ?? performance.now();
    firstSeen.set(name, since);
    if (performance.now() - since < STALLED_MS && (await isRunning(Number(pid)))) return true;
    await rm(join(folder, name), { force: true });
  }
  return false;
}

async function putInPlace(draft: string, target: string, tries: number): Promise<boolean> {
  const isWindows = process.platform === 'win32';
  try {
    await rename(draft, target);
  } catch (thrown) {
    const isBeingRead =
      isWindows && tries < WINDOWS_RENAME_TRIES && hasCode(thrown, 'EPERM', 'EACCES', 'EBUSY');
    if (isBeingRead || hasCode(thrown, 'ENOENT')) return false;
    throw thrown;
  }
  if (isWindows) return true;
  const folder = await open(dirname(target));
  await folder
    .sync()
    .catch(unless('EINVAL', 'ENOTSUP'))
    .finally(() => folder.close());
  return true;
}
