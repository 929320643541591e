import * as fs from 'node:fs';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { NtError } from '../../../../src/base/errors.js';
import { disk } from '../../../../src/node/disk/disk.js';
import { openSink } from '../../../../src/node/disk/index.js';
import { TYPES } from '../../../../src/transfer/messages.js';
import { noise, scratch } from '../../../support/scratch.js';
import { attempt, carry, interrupt, MIB, recorder } from '../../../transfer/pipes.js';
import { pair, spliced, update } from '../../../transfer/update/support.js';
import { failing, intercept, pretendPlatform } from '../faults.js';
import { grow, inventory, link, modeOf, read, stamped } from '../trees.js';

const BYTES = noise()(2 * MIB);
const OTHER = noise(1)(3 * MIB);
const inodeOf = (...names) => fs.lstatSync(join(...names)).ino;

/** A `tap` that runs `effect` once, before the sender's first message of this type. */
function before(type, effect) {
  let pending = true;
  return async ({ message, pipe }) => {
    if (!pending || message[0] !== TYPES[type]) return;
    pending = false;
    await pipe.caughtUp();
    effect();
  };
}

test('contents decide, whatever size and time say, and an equal file is not rewritten', async () => {
  const then = { mtime: 1e12, mode: 0o644 };
  const places = pair(
    { differs: stamped('old', then), equal: stamped('same', { mtime: 5e11, mode: 0o4700 }), empty: '' },
    { differs: stamped('new', then), equal: stamped('same', then), empty: stamped('', then) },
  );
  const inodes = () => ['equal', 'empty'].map((name) => inodeOf(places.to, name));
  const first = inodes();
  const { received } = await update(places);
  expect([received.resumedBytes, inodes(), modeOf(join(places.to, 'equal'))]).toEqual([4, first, 0o644]);
  expect(received.of('progress')[0]).toMatchObject({ bytes: 0, checking: true });
  expect(received.of('progress').at(-1)).toEqual({ event: 'progress', bytes: 7, total: 7 });
});

test('the result is that of overwriting, whatever is in the way', async () => {
  const then = (node, mode) => stamped(node, { mtime: 1e12, mode });
  const old = () => ({
    item: then({
      extra: then('mine'),
      a: then({ x: then('x') }),
      b: then('b'),
      c: link('extra'),
      ro: then({ f: 'f' }, 0o555),
    }),
    top: 'same',
  });
  const root = grow({
    item: { a: 'a', b: { y: 'y' }, c: 'mine', l: link('a'), ro: { f: 'f', g: 'g' } },
    top: 'same',
  });
  const results = [];
  for (const option of ['overwrite', 'update']) {
    const dir = grow(old());
    const { received } = await carry([join(root, 'item'), join(root, 'top')], { dir, [option]: true });
    results.push([
      { ...inventory(dir), '.': '' },
      received.warnings(),
      received.saved.map((path) => path.slice(dir.length)),
    ]);
  }
  expect(results[1]).toEqual(results[0]);
  expect(Object.keys(results[1][0])).toContain(join('item', 'extra'));
});

test('a new mode or time does not reach through a hard link', async () => {
  const places = pair(stamped(BYTES, { mode: 0o600, mtime: 1e12 }), stamped(BYTES, { mode: 0o755 }));
  const elsewhere = join(scratch(), 'elsewhere');
  fs.linkSync(places.to, elsewhere);
  const untouched = inventory(elsewhere);
  expect((await update(places)).travelled).toBe(0);
  expect(inventory(elsewhere)).toEqual(untouched);
});

test('an old file that cannot be read is replaced', async () => {
  const places = pair(BYTES, BYTES);
  failing('open', 'EACCES', (path) => path === places.to);
  expect((await update(places)).travelled).toBe(BYTES.length);
});

test('zeros that are copied become holes', async () => {
  const bytes = Buffer.concat([Buffer.alloc(4 * MIB), OTHER.subarray(0, 100_000)]);
  const places = pair(bytes, spliced(bytes, bytes.length, 0, 'more'));
  await update(places);
  expect(fs.statSync(places.to).blocks * 512).toBeLessThan(MIB);
});

describe('an old file that changes meanwhile', () => {
  const scribble = (path) => () =>
    fs.writeFileSync(path, spliced(BYTES, 1.5 * MIB, 4, 'oops'), { flag: 'r+' });

  test.each([
    ['found equal', BYTES, 'end'],
    ['copied from', Buffer.concat([OTHER.subarray(0, 9000), BYTES]), 'data'],
  ])('after it was %s fails both sides, and a second try succeeds', async (_name, after, type) => {
    const places = pair({ f: BYTES }, { f: after });
    const tap = before(type, scribble(join(places.to, 'f')));
    const { sent, received } = await attempt(places.from, { dir: places.dir, update: true }, { tap });
    for (const { error } of [sent, received])
      expect(error).toMatchObject({
        code: 'disk',
        message: expect.stringMatching(/"item\/f" changed at the/),
      });
    await update(places);
  });

  test('before it is compared is replaced', async () => {
    const places = pair(BYTES, BYTES);
    await update(places, { tap: before('hashes', scribble(places.to)) });
  });

  test('is not looked for behind a link that takes the place of its folder', async () => {
    const places = pair({ f: 'public' }, { f: 'secret' });
    const tap = before('hashes', () => {
      fs.renameSync(places.to, `${places.to}.old`);
      fs.symlinkSync(grow({ f: 'secret' }), places.to);
    });
    const { received } = await carry(places.from, { dir: places.dir, update: true }, { tap });
    expect(received.resumedBytes).toBe(0);
  });
});

describe('an interruption', () => {
  const trees = () => [
    { a: 'same', b: BYTES, z: 'old' },
    { a: 'same', b: spliced(BYTES, MIB, 0, OTHER), z: 'new' },
  ];

  test('leaves the old files whole, and what had come does not travel again', async () => {
    const places = pair(...trees());
    const untouched = inventory(places.to);
    await interrupt(places.from, { dir: places.dir, update: true }, 2 * MIB);
    expect(inventory(places.to)).toEqual(untouched);
    expect((await update(places)).travelled).toBeLessThan(1.2 * MIB);
    expect(fs.readdirSync(places.dir)).toEqual(['item']);
  });

  test('by a full disk does the same', async () => {
    const places = pair(...trees());
    const untouched = inventory(places.to);
    const full = failing('write', 'ENOSPC', (_fd, _bytes, position) => position > 3 * MIB);
    const { received } = await attempt(places.from, { dir: places.dir, update: true });
    expect([received.error.code, inventory(places.to)]).toEqual(['disk', untouched]);
    full.mockRestore();
    await update(places);
  });

  test('at any message leaves each file old or new, and a second try finishes', async () => {
    const small = (bytes) => bytes.subarray(0, 30_000);
    for (let cutAt = 1, isCut = true; isCut; cutAt++) {
      const places = pair(
        { a: 'same', b: small(BYTES), c: 'old' },
        { a: 'same', b: spliced(small(BYTES), 15_000, 1, 'xy'), c: 'new', d: small(OTHER) },
      );
      const untouched = inventory(places.to);
      let count = 0;
      const tap = () => {
        if (++count === cutAt) throw new NtError('peer-lost', 'cut');
      };
      const { received } = await attempt(
        places.from,
        { dir: places.dir, update: true },
        { tap, messageBytes: 9000 },
      );
      isCut = received.error !== undefined;
      if (isCut) expect(inventory(places.to)).toEqual(untouched);
      await update(places);
    }
  });
});

test('a file that the sender gives up keeps its old contents, mode and time', async () => {
  const places = pair(
    { a: 'a', b: stamped('\0\0\0', { mode: 0o600 }), c: 'old' },
    { a: 'a', b: 'bbb', c: 'new' },
  );
  const accept = () => (fs.rmSync(join(places.from, 'b')), true);
  const untouched = inventory(join(places.to, 'b'));
  const { received } = await carry(
    places.from,
    { dir: places.dir, update: true },
    { keepGoing: true, receive: { accept } },
  );
  expect(received.skipped.map(({ path }) => path)).toEqual(['item/b']);
  expect([read(join(places.to, 'c')), inventory(join(places.to, 'b'))]).toEqual(['new', untouched]);
});

test.each([
  ['a stream', () => ({ stream: Readable.from([Buffer.from('new')]), name: 'item' }), /^A stream/],
  [
    'bytes in memory, as the page sends',
    () => ({ bytes: Buffer.from('new'), name: 'item' }),
    /^The sender's program/,
  ],
])('%s travels whole and replaces, with a warning', async (_name, input, reason) => {
  const dir = grow({ item: 'old' });
  const { received } = await carry(input(), { dir, update: true });
  expect([read(dir), received.warnings()]).toEqual([{ item: 'new' }, [expect.stringMatching(reason)]]);
});

test('the answer to the offer can choose it', async () => {
  const { from, dir } = pair('same', 'same');
  const receive = { accept: () => 'update' };
  expect((await carry(from, { dir }, { receive })).received.resumedBytes).toBe(4);
  expect((await attempt(from, { dir, tar: true }, { receive })).received.error.code).toBe('usage');
  expect(fs.readdirSync(dir)).toEqual(['item']);
});

test.each([{ memory: true }, { tar: true }, { stream: new Writable() }])('it is refused with %#', (where) =>
  expect(openSink({ ...where, update: true }, recorder())).rejects.toMatchObject({ code: 'usage' }),
);

test('a file that stays is flushed before the receipt, since whoever wrote it may not have', async () => {
  const file = () => ({ same: stamped('same', { mtime: 1e12, mode: 0o644 }) });
  const places = pair(file(), file());
  // Only on Linux does nt know that a temporary folder is in memory, and needs no flush.
  pretendPlatform('freebsd');
  const flushed = [];
  intercept(disk, 'fsync', (real, fd) => (flushed.push(fs.fstatSync(fd).ino), real(fd)));
  await update(places);
  expect(flushed).toContain(inodeOf(places.to, 'same'));
});

test('a small file does not make the receiver read all of a large old one', async () => {
  const places = pair(OTHER, 'new');
  let bytesRead = 0;
  intercept(disk, 'read', async (real, ...args) => {
    const count = await real(...args);
    bytesRead += count;
    return count;
  });
  await update(places);
  expect(bytesRead).toBeLessThan(1000);
});
