import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { blobSource } from '../../../../src/transfer/index.js';
import { noise, scratch } from '../../../support/scratch.js';
import { attempt, carry } from '../../../transfer/pipes.js';
import { grow, inventory, plant, read } from '../trees.js';

test.each(['top/', 'top//', 'top/.', 'top/./', 'top/sub/..', 'top/sub/../', './top'])(
  '"%s" arrives as top',
  async (written) => {
    const [from, dir] = [grow({ top: { sub: { f: 'f' } } }), scratch()];
    await carry(`${relative('.', from)}/${written}`, { dir });
    expect(read(dir)).toEqual(read(from));
  },
);

test('hard links arrive as separate files', async () => {
  const [from, dir] = [grow({ top: { a: 'same' } }), scratch()];
  fs.linkSync(join(from, 'top/a'), join(from, 'top/b'));
  await carry(join(from, 'top'), { dir });
  expect(read(dir)).toEqual({ top: { a: 'same', b: 'same' } });
  expect(fs.statSync(join(dir, 'top/b')).nlink).toBe(1);
});

test('a folder can be received into itself', async () => {
  const dir = join(grow({ top: { f: 'f' } }), 'top');
  await carry(dir, { dir });
  expect(read(dir)).toEqual({ f: 'f', top: { f: 'f' } });
});

test('files that are all hole, of the sizes that /sys claims, are ordinary files', async () => {
  const [from, dir] = [grow({ top: { 4096: '', 65536: '' } }), scratch()];
  for (const size of [4096, 65536]) fs.truncateSync(join(from, `top/${size}`), size);
  await carry(join(from, 'top'), { dir });
  expect(inventory(join(dir, 'top'))).toEqual(inventory(join(from, 'top')));
});

describe.runIf(process.platform === 'linux')('on Linux', () => {
  test('a tree as deep as the limit arrives, and a deeper one is refused at once', async () => {
    const [from, dir] = [scratch(), scratch()];
    const deepest = Array(1000).fill('d').join('/');
    plant(join(from, deepest), { f: 'f' });
    await carry(join(from, 'd'), { dir });
    expect(read(join(dir, deepest))).toEqual({ f: 'f' });
    plant(join(from, deepest), { d: { f: 'f' } });
    await expect(carry(join(from, 'd'), { dir })).rejects.toMatchObject({ code: 'limit' });
  });

  test('a path too long for the receiver fails both sides, and says so', async () => {
    const source = blobSource([{ path: Array(30).fill('d'.repeat(200)).join('/'), blob: new Blob(['f']) }]);
    const { sent, received } = await attempt(source, { dir: scratch() });
    for (const { error } of [sent, received]) expect(error.message).toContain('name too long');
  });

  test
    .runIf(process.platform === 'linux')
    .each(['/proc/version', '/sys/devices/system/cpu/possible', '/dev/null'])(
    '%s, whose size says nothing, arrives whole',
    async (path) => {
      const { received } = await carry(path, { dir: scratch() });
      expect(read(received.saved[0])).toBe(fs.readFileSync(path, 'utf8'));
    },
  );

  test.runIf(process.platform === 'linux')('such files in a folder are named, not sent empty', async () => {
    const dir = scratch();
    const { sent } = await carry('/proc/sys/kernel/random', { dir });
    expect(read(dir)).toEqual({ random: {} });
    expect(sent.warnings()).toContainEqual(expect.stringContaining('random/boot_id'));
  });

  test('hundreds of files keep few open', async () => {
    const tree = Object.fromEntries(Array.from({ length: 500 }, (_, at) => [at, 'x'.repeat(500)]));
    const [from, dir] = [join(grow({ top: tree }), 'top'), scratch()];
    const open = () => fs.readdirSync('/dev/fd').length;
    const [before, counts] = [open(), []];
    await carry(from, { dir }, { messageBytes: 5000, tap: () => counts.push(open()) });
    expect(Math.max(...counts) - before).toBeLessThan(24);
    expect(open()).toBeLessThanOrEqual(before);
    expect(read(join(dir, 'top'))).toEqual(tree);
  });
});

test('blobs arrive from any order, with their folders, and twins are numbered', async () => {
  const [dir, big] = [scratch(), noise()(100_000).toString('hex')];
  const blob = (text) => new Blob([text]);
  const items = [
    { path: 'top/z', blob: blob(big), mtime: 5000 },
    { path: 'a.txt', blob: blob('1') },
    { path: 'top/empty' },
    { path: '/top//../b', blob: blob('') },
    { path: 'a.txt', blob: blob('2') },
  ];
  await carry(blobSource(items), { dir });
  expect(read(dir)).toEqual({ 'a.txt': '1', 'a-1.txt': '2', top: { '.._': { b: '' }, empty: {}, z: big } });
  expect(fs.statSync(join(dir, 'top/z')).mtimeMs).toBe(5000);
});
