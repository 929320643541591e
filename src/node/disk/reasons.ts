// What to tell a user about a system error.
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { messageOf } from '../../base/errors.js';

const FREE_SPACE = 'Free some space, or choose another disk, then try again.';
const PERMISSIONS = 'Check its permissions.';
const PATH = 'Check the path.';
const HINTS: Record<string, string> = {
  ENOSPC: FREE_SPACE,
  EDQUOT: FREE_SPACE,
  EACCES: PERMISSIONS,
  EPERM: PERMISSIONS,
  ENOENT: PATH,
  ENOTDIR: PATH,
  ELOOP: PATH,
  EBUSY: 'Close the program that is using it.',
  EFBIG: 'The file is larger than this disk allows: choose another.',
  EROFS: 'The disk is read-only: choose another.',
  ENAMETOOLONG: 'Use a folder with a shorter path.',
  EIO: 'Check the disk and its connection.',
};

/** libuv has no name for some errors, such as a full quota. */
function describe(thrown: unknown): [code: string, text: string] | undefined {
  if (!(thrown instanceof Error && 'errno' in thrown)) return undefined;
  const errno = Number(thrown.errno);
  const known = getSystemErrorMap().get(errno);
  if (known) return known;
  const code = Object.entries(constants.errno).find(([, number]) => number === -errno)?.[0];
  return [code ?? String(errno), code === 'EDQUOT' ? 'disk quota exceeded' : 'system error'];
}

/** The system's reason, without the local path that Node adds: the peer is shown this too. */
export function reasonOf(thrown: unknown): string {
  const known = describe(thrown);
  return known ? `${known[1]} (${known[0]})` : messageOf(thrown);
}

export function hintFor(thrown: unknown): string | undefined {
  return HINTS[describe(thrown)?.[0] ?? ''];
}

export function isDiskFull(thrown: unknown): boolean {
  return hintFor(thrown) === FREE_SPACE;
}
