import fs from 'node:fs';
import { hasTime } from '../../disk.js';
import type { SaveContext } from '../context.js';
import { partChanged } from './changes.js';
import type { LocalEntry } from './layout.js';

const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;

/**
 * Does in one synchronous step what `PartFile` does, for a new file whose contents all lie in `bytes`, from `at` on.
 * Returns false, having done nothing, for any other entry, and whenever there is something to wait for.
 */
export function createWhole(context: SaveContext, local: LocalEntry, bytes: Uint8Array, at: number): boolean {
  const { claim, flusher, metadata, skipped, versions } = context;
  const { entry, index, path } = local;
  const end = at + entry.size;
  if (entry.kind !== 'file' || end > bytes.length || versions.has(index) || skipped.has(index)) return false;
  if (flusher.needsEachFile || !hasTime(entry.size) || !claim.isTrusted) return false;
  const fd = fs.openSync(path, O_WRONLY | O_CREAT | O_EXCL, entry.mode);
  try {
    while (at < end) {
      const count = fs.writeSync(fd, bytes, at, end - at);
      if (count === 0) throw new Error('the disk takes no more');
      at += count;
    }
    metadata.setTimeSync(fd, entry);
    const now = fs.fstatSync(fd);
    if (now.size !== entry.size) throw partChanged(entry, now.size > entry.size ? 'grew' : 'shrank');
    versions.set(index, now);
  } finally {
    fs.closeSync(fd);
  }
  return true;
}
