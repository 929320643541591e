// Folders in which no other user can replace a file between our writing and our running it.
import { existsSync, lstatSync, mkdirSync, mkdtempSync, realpathSync, statSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join } from 'node:path';

const WRITABLE_BY_OTHERS = 0o022;
/** In a sticky folder, such as /tmp, nobody can move what another user owns. */
const STICKY = 0o1000;

export function cacheFolder(): string {
  const { LOCALAPPDATA, XDG_CACHE_HOME } = process.env;
  switch (process.platform) {
    case 'darwin':
      return join(homedir(), 'Library/Caches/nt');
    case 'win32':
      return join(LOCALAPPDATA || join(homedir(), 'AppData/Local'), 'nt/Cache');
    default:
      return join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'nt');
  }
}

/** Makes the folder if it is missing, and returns its real path. Throws if another user has a say in it. */
export function privateFolder(path: string): string {
  if (!isAbsolute(path)) throw new Error(`${path} is not an absolute path`);
  const folder = makeSafely(path);
  const { uid, mode } = statSync(folder);
  if (process.geteuid && (uid !== process.geteuid() || mode & WRITABLE_BY_OTHERS)) throw shared(folder);
  return folder;
}

/** A new folder, for the caller to remove. */
export function temporaryFolder(): string {
  return mkdtempSync(join(safePath(tmpdir()), 'nt-'));
}

/** Checks each parent before it makes anything in it, so that `sudo` leaves nothing in a user's home. */
function makeSafely(path: string): string {
  if (path === dirname(path)) return safePath(path);
  const entry = join(makeSafely(dirname(path)), basename(path));
  if (!existsSync(entry)) mkdirSync(entry, { recursive: true, mode: 0o700 });
  // A link that another user planted could lead to any folder of ours.
  checkOwner(entry);
  return safePath(entry);
}

/** The real path of a folder that only this user and root can move or change. On Windows the profile's ACL sees to that. */
function safePath(path: string): string {
  const real = realpathSync(path);
  if (!process.geteuid) return real;
  for (let folder = real; ; folder = dirname(folder)) {
    const { mode } = statSync(folder);
    if (mode & WRITABLE_BY_OTHERS && !(mode & STICKY)) throw shared(folder);
    checkOwner(folder);
    if (folder === '/') return real;
  }
}

/** In a user namespace root's files show under the id of every other user, which counts only where none of them can write. */
function checkOwner(path: string): void {
  if (!process.geteuid) return;
  const isInShared = statSync(dirname(path)).mode & WRITABLE_BY_OTHERS;
  const owners = [process.geteuid(), 0, ...(isInShared ? [] : [statSync('/').uid])];
  if (!owners.includes(lstatSync(path).uid)) throw shared(path);
}

function shared(folder: string): Error {
  return new Error(`another user can write to ${folder}`);
}
