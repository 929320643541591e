import fc from 'fast-check';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NEVER } from '../../../src/base/waiting.js';
import { openSource } from '../../../src/node/disk/index.js';
import { ChunkIndex } from '../../../src/transfer/update/chunk-index.js';
import { Chunker, unitFor } from '../../../src/transfer/update/chunks.js';
import { nodeCodec } from '../../../src/node/platform/codec.js';
import { inventory } from '../../node/disk/trees.js';
import { noise } from '../../support/scratch.js';
import { carry, MIB, recorder } from '../pipes.js';
import { pair, spliced, update } from './support.js';

const BYTES = noise()(5 * MIB + 7);
const OTHER = noise(1)(MIB);
/** The longest chunk of a file of up to 4 MiB. */
const CHUNK = 8 * 1024;

const edits = fc.array(fc.record({ at: fc.nat(), removed: fc.nat(9000), added: fc.nat(9000) }), {
  maxLength: 4,
});
const edited = (bytes, list) =>
  list.reduce(
    (now, { at, removed, added }, number) =>
      spliced(now, at % (now.length + 1), removed, OTHER.subarray(number * 9000).subarray(0, added)),
    bytes,
  );

test('after any edits, little more than what was added travels', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(MIB), edits, async (size, list) => {
      const before = BYTES.subarray(0, size);
      const { travelled } = await update(pair(before, edited(before, list)));
      expect(travelled).toBeLessThanOrEqual(list.reduce((sum, { added }) => sum + added + 3 * CHUNK, 0));
    }),
    { numRuns: 40 },
  ));

test('any mix of equal, edited, new and empty files arrives, in messages of any size', () => {
  const size = fc.oneof(fc.nat(3), fc.nat(40_000));
  const files = fc.array(fc.record({ size, list: edits, fate: fc.constantFrom('equal', 'edited', 'new') }), {
    maxLength: 12,
  });
  return fc.assert(
    fc.asyncProperty(files, fc.integer({ min: 500, max: 70_000 }), async (specs, messageBytes) => {
      const [before, after] = [{ sub: {} }, { sub: {} }];
      let most = 0;
      for (const [number, { size, list, fate }] of specs.entries()) {
        const bytes = BYTES.subarray(number * 50_000).subarray(0, size);
        const folderOf = (tree) => (number % 3 === 0 ? tree.sub : tree);
        if (fate !== 'new') folderOf(before)[number] = bytes;
        folderOf(after)[number] = fate === 'edited' ? edited(bytes, list) : bytes;
        if (fate !== 'equal') most += folderOf(after)[number].length;
      }
      const places = pair(before, after);
      expect((await update(places, { messageBytes })).travelled).toBeLessThanOrEqual(most);
      expect(readdirSync(places.dir)).toEqual(['item']);
    }),
    { numRuns: 30 },
  );
});

const half = 3 * MIB;
test.each([
  ['unchanged', BYTES, 0],
  ['changed in its first byte', spliced(BYTES, 0, 1, '!'), 4 * CHUNK],
  ['changed in its last byte', spliced(BYTES, BYTES.length - 1, 1, '!'), 4 * CHUNK],
  ['shifted by one byte', spliced(BYTES, 0, 0, '!'), 4 * CHUNK],
  ['grown', Buffer.concat([BYTES, OTHER]), MIB + 4 * CHUNK],
  ['shrunk', BYTES.subarray(0, half), 4 * CHUNK],
  ['rearranged', Buffer.concat([BYTES.subarray(half), BYTES.subarray(0, half)]), 8 * CHUNK],
  ['doubled', Buffer.concat([BYTES, BYTES]), 4 * CHUNK],
  ['emptied', '', 0],
])('a large file that is %s', async (_name, after, most) => {
  expect((await update(pair(BYTES, after))).travelled).toBeLessThanOrEqual(most);
});

test('the list of chunks waits for data that is slow, and goes on after it', async () => {
  const tree = (bytes) => Object.fromEntries(Array.from({ length: 18 }, (_, name) => [name, bytes]));
  const before = BYTES.subarray(0, 4 * MIB);
  const { from, dir } = pair(tree(before), tree(spliced(before, 0, 1)));
  const source = await openSource(from, {}, recorder(), NEVER);
  const fullList = 32_768 * 36;
  let release, listedBeforeData;
  const isFull = new Promise((resolve) => (release = resolve));
  const slow = { ...source, snapshot: undefined, read: (...args) => isFull.then(() => source.read(...args)) };
  const tap = ({ wire }) => {
    if (wire.data === 0) listedBeforeData = wire.chunks;
    if (wire.chunks >= fullList) release();
  };
  const { wire } = await carry(slow, { dir, update: true }, { tap });
  expect([listedBeforeData, wire.chunks > fullList, wire.data < 18 * CHUNK]).toEqual([fullList, true, true]);
  expect(inventory(join(dir, 'item'))).toEqual(inventory(from));
});

test('the cuts are those of the protocol page, however the bytes are read', async () => {
  let state = 0x9e3779b9;
  const gear = Array.from({ length: 256 }, () => {
    state ^= state << 13;
    state ^= state >>> 17;
    return (state ^= state << 5) >>> 0;
  });
  const bytes = Buffer.concat([BYTES.subarray(0, 2.5 * MIB), Buffer.alloc(50_000), OTHER.subarray(0, 9000)]);
  const unit = 2048;
  const expected = [];
  for (let at = 0, start = 0, hash = 0; at < bytes.length;) {
    hash = (2 * hash + gear[bytes[at++]]) % 2 ** 32;
    const length = at - start;
    if (!((length >= unit && hash < 2 ** 32 / unit) || length === 8 * unit || at === bytes.length)) continue;
    expected.push(length);
    start = at;
  }
  const read = async (into, position) => bytes.copy(into, 0, position);
  for (const end of [bytes.length, Infinity]) {
    const lengths = [];
    for await (const chunk of new Chunker().cut(read, [0, end], unit)) lengths.push(chunk.length);
    expect(lengths).toEqual(expected);
  }
  expect([1, 4 * MIB, 4 * MIB + 1, 2 ** 30, 2 ** 50].map(unitFor)).toEqual([
    1024, 1024, 2048, 16_384, 131_072,
  ]);
});

test('the index finds a chunk only by its whole hash and its length', () => {
  const index = new ChunkIndex();
  const hashes = Array.from({ length: 3000 }, (_, number) => nodeCodec.sha256(String(number)));
  hashes.forEach((hash, number) => index.add(hash, number * 2 ** 30, 7));
  expect(hashes.map((hash) => index.find(hash, 7) / 2 ** 30)).toEqual([...hashes.keys()]);
  expect(index.find(hashes[5], 8)).toBeUndefined();
  expect(index.find(spliced(hashes[5], 31, 1, [hashes[5][31] ^ 1]), 7)).toBeUndefined();
});
