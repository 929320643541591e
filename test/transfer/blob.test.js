import { expect, test } from 'vitest';
import { blobSource } from '../../src/transfer/index.js';
import { noise } from '../support/scratch.js';

const MIB = 2 ** 20;

/** A blob that notes where each read starts. Those from `readable` on fail. */
function watched(bytes, readable = Infinity) {
  const blob = new Blob([bytes]);
  const reads = [];
  const slice = (start, end) => {
    reads.push(start);
    return start < readable
      ? blob.slice(start, end)
      : { arrayBuffer: () => Promise.reject(new Error('gone')) };
  };
  return { size: blob.size, slice, reads };
}

async function read(source, position, length) {
  const into = Buffer.alloc(length);
  return into.subarray(0, await source.read(into, position));
}

test('small reads of large files are served from few reads of the blobs, in any order', async () => {
  const parts = [9 * MIB + 1, 0, 3, 4 * MIB].map((size) => noise()(size));
  const blobs = parts.map((bytes) => watched(bytes));
  const source = blobSource(blobs.map((blob, index) => ({ path: `file-${index}`, blob })));
  const whole = Buffer.concat(parts);
  const pieces = [];
  for (let at = 0; at < whole.length; at += 100_000) pieces.push(await read(source, at, 100_000));
  expect(Buffer.concat(pieces).equals(whole)).toBe(true);
  expect(blobs.map(({ reads }) => reads)).toEqual([[0, 4 * MIB, 8 * MIB], [], [0], [0]]);
  for (const at of [8 * MIB - 5, 1, 9 * MIB])
    expect((await read(source, at, MIB)).equals(whole.subarray(at, at + MIB))).toBe(true);
});

test('a file that can no longer be read fails the read that reaches that place', async () => {
  const source = blobSource([{ path: 'big', blob: watched(Buffer.alloc(5 * MIB), 4 * MIB) }]);
  expect(await read(source, 0, MIB)).toHaveLength(MIB);
  await expect(read(source, 4 * MIB, MIB)).rejects.toMatchObject({
    code: 'disk',
    message: 'Cannot read "big": it was changed, moved or removed.',
  });
});
