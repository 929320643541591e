import fc from 'fast-check';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { noise, scratch } from '../../../support/scratch.js';
import { attempt, carry, interrupt, MIB } from '../../../transfer/pipes.js';
import { grow, inventory, link, plant, read, stamped } from '../trees.js';

const BYTES = noise()(5 * MIB + 7);

function patch(path, position) {
  const bytes = fs.readFileSync(path);
  bytes[position] ^= 1;
  fs.writeFileSync(path, bytes);
}

/** Sends `from` again, and expects it, and nothing else, to be in `dir`. */
async function complete(from, dir, options) {
  const result = await carry(from, { dir }, options);
  const { sent, received, wire } = result;
  expect(fs.readdirSync(dir)).toEqual(['item']);
  expect(inventory(join(dir, 'item'))).toEqual(inventory(from));
  expect([sent.resumedBytes, wire.data]).toEqual([received.resumedBytes, sent.bytes - sent.resumedBytes]);
  return result;
}

describe('a file', () => {
  async function halfSent() {
    const [from, dir] = [join(grow({ item: BYTES }), 'item'), scratch()];
    await interrupt(from, { dir }, 3.5 * MIB);
    return { from, dir, part: join(dir, 'item.nt-part') };
  }

  test('sends only what is missing, and both sides show the check', async () => {
    const { from, dir, part } = await halfSent();
    const held = fs.statSync(part).size;
    expect(held).toBeGreaterThan(3 * MIB);
    const { sent, received } = await complete(from, dir);
    expect(sent.resumedBytes).toBe(held);
    for (const side of [sent, received]) {
      expect(side.of('progress')[0]).toMatchObject({ bytes: 0, checking: true });
      expect(side.of('progress').at(-1)).toEqual({
        event: 'progress',
        bytes: BYTES.length,
        total: BYTES.length,
      });
    }
  });

  test.each([
    ['a byte of the part changed', ({ part }) => patch(part, MIB + 5), 2 * MIB],
    ['a byte of the source changed', ({ from }) => patch(from, 0), 2 * MIB],
    ['the part was cut', ({ part }) => fs.truncateSync(part, 1234), 1234],
    ['the part grew past the end', ({ part }) => fs.appendFileSync(part, BYTES), 3 * MIB],
    ['the part was made read-only', ({ part }) => fs.chmodSync(part, 0o400), 3 * MIB],
    ['the source shrank', ({ from }) => fs.truncateSync(from, MIB + 1), MIB + 1],
    ['the source was emptied', ({ from }) => fs.truncateSync(from, 0), 0],
    ['the source grew', ({ from }) => fs.appendFileSync(from, 'more'), 3 * MIB],
    ['the source is another file', ({ from }) => plant(from, noise(1)(BYTES.length)), 0],
    ['the source became private', ({ from }) => fs.chmodSync(from, 0o600), 3 * MIB],
  ])('equals the source after %s', async (_, change, leastKept) => {
    const state = await halfSent();
    change(state);
    const { sent } = await complete(state.from, state.dir);
    expect(sent.resumedBytes).toBeGreaterThanOrEqual(leastKept);
  });

  test('starts again if a side cannot hash', async () => {
    for (const side of ['send', 'receive']) {
      const { from, dir } = await halfSent();
      expect((await complete(from, dir, { [side]: { codec: {} } })).sent.resumedBytes).toBe(0);
    }
  });

  test('with a name of 255 bytes resumes too', async () => {
    const name = `${'é'.repeat(127)}x`;
    const [from, dir] = [join(grow({ [name]: BYTES }), name), scratch()];
    await interrupt(from, { dir }, 2 * MIB);
    expect((await carry(from, { dir })).sent.resumedBytes).toBeGreaterThan(MIB);
    expect(fs.readdirSync(dir)).toEqual([name]);
  });
});

describe('a tree', () => {
  const tree = () => {
    const next = noise();
    const small = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`f${at}`, next(at * 1000)]));
    const sealed = stamped({ key: stamped(next(5000), { mode: 0o400 }) }, { mode: 0o500 });
    return { a: next(MIB + 1), empty: {}, l: link('a'), sealed, small, z: next(MIB) };
  };

  test('cut at any points, sends only what is missing', async () => {
    const from = join(grow({ item: tree() }), 'item');
    const cuts = fc.array(fc.nat(1.5 * MIB), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(cuts, async (amounts) => {
      const dir = grow({});
      for (const amount of amounts) await interrupt(from, { dir }, amount);
      const held = fs
        .readdirSync(dir, { recursive: true })
        .map((name) => fs.lstatSync(join(dir, name)))
        .reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
      expect((await complete(from, dir)).sent.resumedBytes).toBe(held);
    });
    await fc.assert(property, { numRuns: 12 });
  });

  test('equals a source whose files came, went and changed kind', async () => {
    const [from, dir] = [join(grow({ item: tree() }), 'item'), grow({})];
    await interrupt(from, { dir }, Infinity);
    for (const name of ['small', 'empty', 'l']) fs.rmSync(join(from, name), { recursive: true });
    fs.renameSync(join(from, 'a'), join(from, 'l'));
    plant(from, { 0: 'first', a: { inner: 'inner' }, empty: link('z'), small: 'a file now' });
    expect((await complete(from, dir)).sent.resumedBytes).toBe(MIB + 5000);
  });
});

test('a stream starts again, and keeps nothing of a longer part', async () => {
  const dir = grow({ 'stdin.nt-part': 'what an earlier stream left' });
  const { sent } = await carry({ stream: Readable.from(['what']) }, { dir });
  expect([read(dir), sent.resumedBytes]).toEqual([{ stdin: 'what' }, 0]);
});

test('a stream that fails does not get its name', async () => {
  const dir = scratch();
  async function* broken() {
    yield BYTES;
    throw new Error('the dump broke');
  }
  const { sent, received } = await attempt({ stream: broken() }, { dir });
  for (const { error } of [sent, received]) expect(error.message).toContain('the dump broke');
  expect(fs.readdirSync(dir)).toEqual(['stdin.nt-part']);
});

describe('the layout of parts, which later releases must go on reading', () => {
  test('is the items themselves, as far as they have come, under NAME.nt-part', async () => {
    const from = grow({ a: 'aaaa', top: { b: 'bbbb', l: link('b'), sub: { c: 'cccc' }, z: 'zzzz' } });
    const dir = scratch();
    await interrupt([join(from, 'a'), join(from, 'top')], { dir }, 10, { messageBytes: 6 });
    expect(read(dir)).toEqual({ 'a.nt-part': 'aaaa', 'top.nt-part': { b: 'bbbb', sub: { c: 'cc' } } });
  });

  test('resumes from parts that were laid out so', async () => {
    const from = grow({ a: 'aaaa', top: { b: 'bbbb', sub: { c: 'cccc' } } });
    const dir = grow({ 'a.nt-part': 'aaaa', 'top.nt-part': { b: 'bbbb', sub: { c: 'cc' } } });
    const { wire } = await carry([join(from, 'a'), join(from, 'top')], { dir });
    expect([read(dir), wire.data]).toEqual([read(from), 2]);
  });

  test.each([
    [
      'renewed of late',
      Date.now() + 60_000,
      { 'f.nt-part': 'ne', '.nt-claim-00000000-1-00000000': 'f.nt-part' },
    ],
    ['abandoned', 0, {}],
  ])("heeds another machine's claim, unless it is old: %s", async (_, mtime, left) => {
    const dir = grow({ 'f.nt-part': 'ne', '.nt-claim-00000000-1-00000000': stamped('f.nt-part', { mtime }) });
    await carry({ bytes: Buffer.from('new'), name: 'f' }, { dir });
    expect(read(dir)).toEqual({ f: 'new', ...left });
  });
});
