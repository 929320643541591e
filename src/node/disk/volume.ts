import { statfs } from 'node:fs/promises';
import type { LocalPath } from './disk.js';
import { rulesFor, type NameRules } from './name-rules.js';

/** What matters about the file system that a path is on. */
export interface Volume {
  rules: NameRules;
  /** `journal` is a local file system that `syncfs` is known to flush. */
  storage: 'memory' | 'journal' | 'other';
  /** False where a file can get another inode number once it has left the cache. */
  keepsInodes: boolean;
  freeBytes: number | undefined;
}

// Linux's numbers for file systems, from statfs(2).
const MEMORY = { tmpfs: 0x01021994, ramfs: 0x858458f6 };
const JOURNAL = { ext4: 0xef53, xfs: 0x58465342, btrfs: 0x9123683e, f2fs: 0xf2f52010, overlay: 0x794c7630 };
const WINDOWS = {
  fat: 0x4d44,
  exfat: 0x2011bab0,
  ntfs: 0x5346544e,
  ntfs3: 0x7366746e,
  cifs: 0xff534d42,
  smb2: 0xfe534d42,
};

const RENUMBERING = {
  fat: WINDOWS.fat,
  exfat: WINDOWS.exfat,
  cifs: WINDOWS.cifs,
  smb2: WINDOWS.smb2,
  fuse: 0x65735546,
  vboxsf: 0x786f4256,
};

export async function volumeOf(path: LocalPath): Promise<Volume> {
  // Some network file systems give no answer, and can still be written to.
  const stats = await statfs(path).catch(() => undefined);
  const isAmong = (types: Record<string, number>): boolean =>
    process.platform === 'linux' && stats !== undefined && Object.values(types).includes(stats.type >>> 0);
  return {
    rules: { ...rulesFor(process.platform), ...(isAmong(WINDOWS) && { windows: true, folds: true }) },
    storage: isAmong(MEMORY) ? 'memory' : isAmong(JOURNAL) ? 'journal' : 'other',
    keepsInodes: !isAmong(RENUMBERING),
    freeBytes: stats && stats.bavail * stats.bsize,
  };
}
