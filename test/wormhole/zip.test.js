import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import yauzl from 'yauzl';
import { zip, zipSize } from '../../src/wormhole/zip/write.js';

const member = (path, size) => ({ path, size, mode: 0o640, mtime: null });

/** Reads the zip of these members back. Their contents are zeros, which are neither made nor kept. */
async function readBack(members) {
  const records = [];
  let size = 0;
  async function* skip(bytes) {
    size += bytes;
    yield Buffer.of();
  }
  for await (const piece of zip(members, skip, crc32)) {
    records.push(piece);
    size += piece.length;
  }
  expect(size).toBe(zipSize(members));
  // What follows the last file is all that a directory is read from.
  const tail = Buffer.concat(records);
  const reader = new yauzl.RandomAccessReader();
  reader.read = (into, offset, length, position, done) => {
    const start = position - (size - tail.length);
    tail.copy(into, offset - Math.min(start, 0), Math.max(start, 0), start + length);
    queueMicrotask(() => done(null, length));
  };
  return yauzl.fromRandomAccessReaderPromise(reader, size);
}

test('sizes and offsets on both sides of 4 GiB are kept', async () => {
  const sizes = [2 ** 32 - 2, 2 ** 32 - 1, 2 ** 33 + 1, 5];
  const entries = [];
  for await (const entry of (await readBack(sizes.map((size, at) => member(`é${at}`, size)))).eachEntry())
    entries.push(entry);
  expect(entries.map(({ uncompressedSize }) => uncompressedSize)).toEqual(sizes);
  expect(entries[3]).toMatchObject({
    fileName: 'é3',
    externalFileAttributes: 0o100640 * 2 ** 16,
    relativeOffsetOfLocalHeader: 2 ** 34 - 2 + (33 + 16) + 2 * (53 + 24),
  });
});

test('more than 65,535 files are counted', async () => {
  const members = Array.from({ length: 65_537 }, (_, at) => member(String(at), 0));
  expect((await readBack(members)).entryCount).toBe(65_537);
});
