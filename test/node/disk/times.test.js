// Node 20 cuts a time to the microsecond as it sets it, and later versions do not. These hold on both.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../../support/scratch.js';
import { carry } from '../../transfer/pipes.js';
import { grow } from './trees.js';

async function nanosecondsAfter(seconds) {
  const [from, dir] = [join(grow({ f: '' }), 'f'), scratch()];
  fs.utimesSync(from, seconds, seconds);
  await carry([from], { dir });
  return fs.statSync(join(dir, 'f'), { bigint: true }).mtimeNs;
}

test.each(['0', '1500000000', '-157766400'])(
  'a time of %s whole seconds arrives exactly',
  async (seconds) => {
    expect(await nanosecondsAfter(seconds)).toBe(BigInt(seconds) * 1_000_000_000n);
  },
);

test.each([
  ['1.5000015', 1500001n],
  ['915148800.1230005', 915148800123000n],
  ['1798009885.9999995', 1798009885999999n],
])('a time of %s seconds arrives to the microsecond', async (seconds, microseconds) => {
  expect((await nanosecondsAfter(seconds)) / 1000n).toBe(microseconds);
});
