import fc from 'fast-check';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { bytesSource } from '../../src/transfer/index.js';
import { grow } from '../node/disk/trees.js';
import { noise, scratch } from '../support/scratch.js';
import { carry, MIB } from './pipes.js';
import { file, json, offer, playReceiver, playSender } from './script.js';

test('holes stay holes, also at the end, and do not travel', async () => {
  const [from, dir] = [join(grow({ f: 'start' }), 'f'), scratch()];
  fs.truncateSync(from, 20 * MIB);
  fs.appendFileSync(from, 'mark');
  fs.truncateSync(from, 24 * MIB);
  const { wire } = await carry(from, { dir });
  expect(fs.readFileSync(join(dir, 'f')).equals(fs.readFileSync(from))).toBe(true);
  expect(wire.data).toBeLessThan(8192);
  expect(fs.statSync(join(dir, 'f')).blocks).toBeLessThanOrEqual(fs.statSync(from).blocks + 16);
});

test('any mix of data and zeros arrives: over an old part, in memory and as a stream', async () => {
  const lengths = fc.array(fc.tuple(fc.nat(9000), fc.nat(150_000)), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(
    lengths,
    fc.integer({ min: 3000, max: 200_000 }),
    async (runs, messageBytes) => {
      const next = noise();
      const bytes = Buffer.concat(runs.flatMap(([data, zeros]) => [next(data), Buffer.alloc(zeros)]));
      const dir = grow({ 'data.nt-part': next(bytes.length >> 1) });
      await carry({ ...bytesSource(bytes), hasHoles: true }, { dir }, { messageBytes });
      expect(fs.readFileSync(join(dir, 'data')).equals(bytes)).toBe(true);
      for (const input of [{ bytes }, { stream: Readable.from([bytes]) }]) {
        const { files } = await carry(input, { memory: true }, { messageBytes });
        expect(bytes.equals(files[0].bytes)).toBe(true);
      }
    },
  );
  await fc.assert(property, { numRuns: 12 });
});

test('a receiver that does not ask for it gets every byte', async () => {
  const answers = [json(3, {}), ...Array(20).fill(json(9, { bytes: 0 })), json(10, { bytes: 70_000 })];
  const { heard } = await playReceiver(answers, bytesSource(new Uint8Array(70_000)));
  expect(heard.map(([type]) => type)).toEqual([1, 2, 6, 6, 8]);
});

test.each([
  ['past the announced size', offer([file(0, 'f', 5000)]), 5001],
  ['of no length', offer([file(0, 'f', 5000)]), 0],
  ['longer than a message may ask for', offer([file(0, 'f', 0)], 'stream'), 16 * MIB + 1],
])('a run %s is refused', async (_, start, bytes) => {
  expect((await playSender([...start, json(11, { bytes })], { dir: scratch() })).error.code).toBe('protocol');
});
