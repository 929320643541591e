import { futimesSync } from 'node:fs';
import type { Entry } from '../../../transfer/index.js';
import { disk, hasCode, seconds } from '../disk.js';

/** How a disk says that it has no such thing as modes, times, links or flushing. Windows's word for it reads as EISDIR. */
export const UNSUPPORTED = ['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EINVAL', 'EISDIR'];

/** Gives files and folders their modes and times, and warns once if the disk will not have it. */
export class MetadataWriter {
  readonly #umask = process.umask();
  #warn: ((message: string) => void) | undefined;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  async setMode(target: number | string, { kind, mode }: Entry): Promise<void> {
    const allowed = mode & ~this.#umask;
    if (typeof target === 'number') return disk.fchmod(target, allowed).catch(this.#tolerate);
    // A folder keeps the set-group-id bit that it got from its parent.
    const inherited = kind === 'folder' ? (await disk.lstat(target)).mode & 0o2000 : 0;
    await disk.chmod(target, allowed | inherited).catch(this.#tolerate);
  }

  async setTime(target: number | string, { mtime }: Entry): Promise<void> {
    if (mtime !== null) await disk.setTime(target, mtime).catch(this.#tolerate);
  }

  setTimeSync(fd: number, { mtime }: Entry): void {
    try {
      if (mtime !== null) futimesSync(fd, seconds(Date.now()), seconds(mtime));
    } catch (thrown) {
      this.#tolerate(thrown);
    }
  }

  readonly #tolerate = (thrown: unknown): void => {
    if (!hasCode(thrown, ...UNSUPPORTED)) throw thrown;
    this.#warn?.('Some permissions or times could not be set on this disk.');
    this.#warn = undefined;
  };
}
