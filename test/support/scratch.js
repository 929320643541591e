import { createCipheriv, createHash } from 'node:crypto';
import { createReadStream, existsSync, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A fresh folder that is removed when the test ends. Concurrent tests pass their own `onTestFinished`. */
export function scratch(finished = onTestFinished, parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, 'nt-test-'));
  finished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** As `scratch`, but in Linux's tmpfs if that has a gigabyte to spare. Some disks take minutes to delete a large tree. */
export function inMemory() {
  const { bavail, bsize } = existsSync('/dev/shm') ? statfsSync('/dev/shm') : {};
  return scratch(onTestFinished, bavail * bsize > 1e9 ? '/dev/shm' : tmpdir());
}

/** A function that yields incompressible bytes, the same for the same seed. */
export function noise(seed = 0) {
  const cipher = createCipheriv(
    'aes-256-ctr',
    createHash('sha256').update(String(seed)).digest(),
    Buffer.alloc(16),
  );
  return (size) => cipher.update(Buffer.alloc(size));
}

export async function writeNoise(path, size, seed = 0) {
  const next = noise(seed);
  const file = await open(path, 'w');
  for (let left = size; left > 0; left -= 2 ** 22) await file.writeFile(next(Math.min(left, 2 ** 22)));
  await file.close();
  return path;
}

export async function digest(path) {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(chunk);
  return hash.digest('hex');
}
