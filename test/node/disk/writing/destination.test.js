import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openSink } from '../../../../src/node/disk/index.js';
import { manifestOf } from '../../../../src/transfer/sources/memory.js';
import { TYPES } from '../../../../src/transfer/messages.js';
import { noise, scratch } from '../../../support/scratch.js';
import { attempt, carry, interrupt, MIB, recorder } from '../../../transfer/pipes.js';
import { grow, inventory, link, modeOf, read, stamped } from '../trees.js';

/** Sends each top-level item of `tree` into a folder that holds `before`. */
async function into(before, tree, options) {
  const [from, dir] = [grow(tree), grow(before)];
  const paths = Object.keys(tree).map((name) => join(from, name));
  return { ...(await carry(paths, { dir, ...options })), dir, after: read(dir) };
}

describe('a name that is taken', () => {
  test.each([
    ['report.pdf', 'new', 'report-1.pdf'],
    ['logs.tar.gz', 'new', 'logs-1.tar.gz'],
    ['.bashrc', 'new', '.bashrc-1'],
    ['photos', { a: 'new' }, 'photos-1'],
    ['v1.2', { a: 'new' }, 'v1.2-1'],
    [`${'n'.repeat(251)}.txt`, 'new', `${'n'.repeat(249)}-1.txt`],
  ])('%s is numbered', async (name, node, given) => {
    for (const old of ['old', {}, { a: 'old' }]) {
      const { after, received, dir } = await into({ [name]: old }, { [name]: node });
      expect(after).toEqual({ [name]: old, [given]: node });
      expect(received.saved).toEqual([join(dir, given)]);
    }
  });

  test('the number skips what is there, and what is still to come', async () => {
    const { after } = await into({ a: 'old', 'a-1': link('nothing') }, { a: 'a', 'a-2': 'second' });
    expect(after).toEqual({ a: 'old', 'a-1': '-> nothing', 'a-2': 'second', 'a-3': 'a' });
  });

  test('one that is taken during the transfer is not replaced either', async () => {
    const dir = scratch();
    const tap = ({ message }) => message[0] === TYPES.end && fs.writeFileSync(join(dir, 'f'), 'meanwhile');
    await carry({ bytes: Buffer.from('new'), name: 'f' }, { dir }, { tap });
    expect(read(dir)).toEqual({ f: 'meanwhile', 'f-1': 'new' });
  });

  test('receivers that save one name into one folder at once keep every copy', async () => {
    const dir = scratch();
    const copies = [1, 2, 3, 4].map((seed) => noise(seed)(MIB / 2).toString('hex'));
    await Promise.all(copies.map((text) => carry({ bytes: Buffer.from(text), name: 'f' }, { dir })));
    const after = read(dir);
    expect(Object.keys(after)).toEqual(['f', 'f-1', 'f-2', 'f-3']);
    expect(
      Object.values(after)
        .map((text) => copies.indexOf(text))
        .sort(),
    ).toEqual([0, 1, 2, 3]);
  });

  test('an item named like a part or a claim survives later transfers', async () => {
    const claim = '.nt-claim-00000000-1-00000000';
    const { dir } = await into({}, { 'a.nt-part': 'mine', [claim]: stamped('mine too', { mtime: 0 }) });
    await carry({ bytes: Buffer.from('a'), name: 'a' }, { dir });
    expect(read(dir)).toEqual({ a: 'a', 'a.nt-part_': 'mine', [`${claim}_`]: 'mine too' });
  });
});

describe('`overwrite`', () => {
  const overwrite = { overwrite: true };

  test('replaces files of the same name, and deletes nothing else', async () => {
    const { after, received } = await into(
      { f: 'old and long', other: 'other', top: { a: 'old', l: link('a'), mine: 'mine', sub: { mine: '' } } },
      { f: 'new', top: { a: 'new', fresh: { b: 'b' }, l: link('sub'), sub: { c: 'c' } } },
      overwrite,
    );
    expect(after).toEqual({
      f: 'new',
      other: 'other',
      top: { a: 'new', fresh: { b: 'b' }, l: '-> sub', mine: 'mine', sub: { c: 'c', mine: '' } },
    });
    expect(received.warnings()).toEqual([]);
  });

  test('never puts a file in the place of a folder, or a folder in that of a file', async () => {
    const old = { x: { mine: 'mine' }, y: 'mine' };
    const fresh = { x: 'file', 'x-1': 'own', y: { f: 'f' } };
    const both = { ...old, 'x-1': 'own', 'x-2': 'file', 'y-1': { f: 'f' } };
    const { after, received } = await into({ ...old, top: old }, { ...fresh, top: fresh }, overwrite);
    expect(after).toEqual({ ...both, top: both });
    expect(received.warnings()).toEqual([expect.stringContaining('x-2'), expect.stringContaining('y-1')]);
  });

  test('leaves the mode of a folder that was there, and other hard links to a file', async () => {
    const dir = grow({ top: stamped({ f: 'old' }, { mode: 0o500 }) });
    fs.linkSync(join(dir, 'top/f'), join(dir, 'snapshot'));
    await carry(join(grow({ top: { f: 'new' } }), 'top'), { dir, ...overwrite });
    expect(read(dir)).toEqual({ snapshot: 'old', top: { f: 'new' } });
    expect(modeOf(join(dir, 'top'))).toBe(0o500);
  });

  test('touches nothing until everything has arrived', async () => {
    const dir = grow({ a: 'old', top: { b: 'old' } });
    const from = grow({ a: 'new', top: { b: 'new' } });
    await interrupt([join(from, 'a'), join(from, 'top')], { dir, ...overwrite }, Infinity);
    expect(read(dir)).toMatchObject({ a: 'old', top: { b: 'old' } });
  });

  test('of the source by itself loses nothing', async () => {
    const dir = grow({ top: { big: noise()(MIB), l: link('big'), sub: { f: 'f' } } });
    const before = inventory(join(dir, 'top'));
    await carry(join(dir, 'top'), { dir, ...overwrite });
    expect(inventory(join(dir, 'top'))).toEqual(before);
  });
});

describe('the folder', () => {
  test('is created, with those above it', async () => {
    const root = scratch();
    await carry({ bytes: Buffer.from('f'), name: 'f' }, { dir: `${root}/a/b/../c/` });
    expect(read(root)).toEqual({ a: { c: { f: 'f' } } });
  });

  test('may be a link to a folder', async () => {
    const root = grow({ real: {}, dir: link('real') });
    await carry({ bytes: Buffer.from('f'), name: 'f' }, { dir: join(root, 'dir') });
    expect(read(root).real).toEqual({ f: 'f' });
  });

  test('fails on opening if it cannot be written to', async () => {
    const root = grow({ file: '', dangling: link('nothing') });
    const dirs = ['file', 'file/under', 'dangling'].map((name) => join(root, name));
    for (const dir of [...dirs, ...(process.platform === 'linux' ? ['/proc', '/proc/absent/deeper'] : [])]) {
      await expect(openSink({ dir }, recorder())).rejects.toMatchObject({
        code: 'disk',
        message: expect.stringContaining(`"${dir}"`),
      });
    }
  });

  test('is left as it was by a declined offer, which lists every top-level name', async () => {
    const [from, dir] = [grow({ '.bashrc': '', '.ssh': { authorized_keys: '' }, a: 'aa' }), scratch()];
    const asked = [];
    const accept = (offer) => asked.push(offer) && false;
    const paths = fs.readdirSync(from).map((name) => join(from, name));
    const { sent, received } = await attempt(paths, { dir }, { receive: { accept } });
    expect(asked).toEqual([
      { kind: 'files', names: ['.bashrc', '.ssh/', 'a'], files: 3, folders: 1, bytes: 2 },
    ]);
    expect([sent.error.code, received.error.code, read(dir)]).toEqual(['declined', 'declined', {}]);
  });

  test('draws a warning before the question if it looks too small', async () => {
    const source = { kind: 'files', manifest: manifestOf('huge', 2 ** 52), close() {} };
    const reporter = recorder();
    const sink = await openSink({ dir: scratch() }, reporter);
    let warnings;
    const accept = () => Boolean(void (warnings = reporter.warnings()));
    expect((await attempt(source, sink, { receive: { accept } })).received.error.code).toBe('declined');
    expect(warnings).toEqual([expect.stringContaining('may not fit')]);
  });

  test('fails both sides if it is cleared during the transfer', async () => {
    const dir = join(scratch(), 'dir');
    const tap = ({ wire, message }) =>
      message[0] === TYPES.data && wire.data > MIB / 2 && fs.rmSync(dir, { recursive: true, force: true });
    const { sent, received } = await attempt({ bytes: noise()(MIB) }, { dir }, { tap });
    expect([sent.error.code, received.error.code]).toEqual(['disk', 'disk']);
  });
});
