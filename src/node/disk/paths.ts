// Paths as the user gave them, read as the system reads them.
import fs from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { disk, hasCode, type LocalPath } from './disk.js';

export async function realPath(path: LocalPath): Promise<Buffer> {
  try {
    return await fs.promises.realpath(path, 'buffer');
  } catch (thrown) {
    // Windows cannot name the volume of some RAM and virtual drives. Node's other `realpath` does not ask it to.
    if (process.platform !== 'win32' || hasCode(thrown, 'ENOENT')) throw thrown;
    return promisify(fs.realpath)(path, 'buffer');
  }
}

/** As `resolve`, but `link/..` is the folder above the link's target. The path need not exist. */
export async function absolutePath(path: string): Promise<string> {
  // Windows itself goes by the text.
  if (process.platform === 'win32') return resolve(path);
  let reached = isAbsolute(path) ? '/' : process.cwd();
  for (const step of path.split('/')) {
    if (step !== '..') reached = join(reached, step);
    else reached = dirname((await disk.find(reached)) ? String(await realPath(`${reached}/.`)) : reached);
  }
  return reached;
}
