import { sep } from 'node:path';
import { disk, inside, unless, type LocalPath } from './disk.js';

/** Whether, for a link at this path, a `..` in its target comes after a step through another link on disk. */
export async function climbsFromLink(link: LocalPath, target: string): Promise<boolean> {
  const steps = target.split('/');
  let path: LocalPath =
    typeof link === 'string' ? link.slice(0, link.lastIndexOf(sep)) : link.subarray(0, link.lastIndexOf(sep));
  for (const step of steps.slice(0, Math.max(steps.lastIndexOf('..'), 0))) {
    path = inside(path, step);
    if (step === '..') continue;
    const found = await disk.find(path).catch(unless('ENOTDIR', 'EACCES', 'ENAMETOOLONG'));
    if (found?.isSymbolicLink()) return true;
  }
  return false;
}
