import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { namespace } from '../../node/disk/namespace.js';
import { grow, inventory, link, modeOf, plant, read, stamped } from '../../node/disk/trees.js';
import { nt, transfer } from '../../support/nt.js';
import { noise, scratch } from '../../support/scratch.js';

const statuses = ({ sent, received }) => [sent.status, received.status];
const many = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, at) => [at, make()]));

/** Mounts a tmpfs at `path`. `seen` is that folder from outside the namespace. */
async function smallDisk(path, size) {
  const { prefix, proc } = await namespace(`mount -t tmpfs -o size=${size} none "$1"`, path);
  const resize = (to) =>
    execFileSync(prefix[0], [...prefix.slice(1), 'mount', '-o', `remount,size=${to}`, path]);
  return { prefix, seen: `${proc}/root${path}`, resize };
}

/** Receives `from` under strace, and returns the receiver's calls that flush or rename, one a line. */
async function flushes(from, args, prefix) {
  const log = join(scratch(), 'calls');
  const strace = ['strace', '-f', '-y', '-o', log, '-e', 'trace=/^(fsync|syncfs|rename.*)$'];
  const code = await nt(['send', from, '--yes'], { prefix }).code();
  const { status, stderr } = await nt(['recv', code, ...args, '--yes'], { prefix: [...prefix, ...strace] })
    .exit;
  expect(status, stderr).toBe(0);
  return fs.readFileSync(log, 'utf8');
}

test.each([
  ['file', () => noise()(6e6)],
  ['tree', (next = noise()) => many(200, () => next(30_000))],
])('a disk that fills fails both sides, and the %s resumes once there is room', async (_, item) => {
  const [from, dir] = [join(grow({ item: item() }), 'item'), scratch()];
  const { prefix, seen, resize } = await smallDisk(dir, '4m');
  plant(seen, { item: 'the only copy' });
  const full = await transfer([from], [dir, '--overwrite'], { prefix });
  expect(statuses(full)).toEqual([6, 6]);
  expect(full.received.events).toContainEqual({
    event: 'warning',
    message: expect.stringContaining('may not fit'),
  });
  for (const { events } of Object.values(full)) expect(events.at(-1).message).toContain('no space left');
  expect([fs.readdirSync(seen).sort(), read(join(seen, 'item'))]).toEqual([
    ['item', 'item.nt-part'],
    'the only copy',
  ]);

  resize('16m');
  const again = await transfer([from], [dir], { prefix });
  expect(statuses(again)).toEqual([0, 0]);
  expect(again.received.events.at(-1).resumedBytes).toBeGreaterThan(3.5e6);
  expect(inventory(join(seen, 'item-1'))).toEqual(inventory(from));
});

test('a folder larger than the temporary disk arrives, also as tar', async () => {
  const [from, dir, temp] = [join(grow({ top: many(8, () => noise()(1e6)) }), 'top'), scratch(), scratch()];
  const { prefix } = await smallDisk(temp, '64k');
  for (const flags of [[], ['--tar']])
    expect(statuses(await transfer([from], [dir, ...flags], { prefix, env: { TMPDIR: temp } }))).toEqual([
      0, 0,
    ]);
  expect(inventory(join(dir, 'top'))).toEqual(inventory(from));
  expect(fs.statSync(join(dir, 'bundle.tar')).size).toBeGreaterThan(8e6);
});

test('--overwrite merges into a folder that is another disk', async () => {
  const tree = {
    f: stamped('new', { mode: 0o700, mtime: 5000 }),
    l: link('f'),
    sub: { g: 'g', d: link('none') },
  };
  const [from, dir] = [join(grow({ top: tree }), 'top'), grow({ top: {} })];
  const { prefix, seen } = await smallDisk(join(dir, 'top'), '1m');
  plant(seen, { f: 'old', mine: 'mine' });
  const result = await transfer([from], [dir, '--overwrite'], { prefix });
  expect(statuses(result), result.received.stderr).toEqual([0, 0]);
  expect({ ...inventory(seen), '.': '' }).toEqual({ ...inventory(from), '.': '', mine: expect.any(String) });
  expect(fs.readdirSync(dir)).toEqual(['top']);
});

test('a merge of many files flushes the folders that are on another disk', async () => {
  const from = join(grow({ top: { ...many(150, () => 'x'), mount: { sub: { f: 'f' } } } }), 'top');
  const dir = grow({ top: { mount: {} } });
  const { prefix } = await smallDisk(join(dir, 'top/mount'), '1m');
  const calls = await flushes(from, [dir, '--overwrite'], prefix);
  expect(calls).toMatch(/fsync\(\d+<.*\/top\/mount>/);
  expect(calls).toMatch(/fsync\(\d+<.*\/top\/mount\/sub>/);
});

describe('without the privileges of root', () => {
  // Permissions then bind as for any user, and a checkout in root's home can still be read.
  const options = { prefix: ['setpriv', '--bounding-set=-all', '--inh-caps=-all'] };
  const sealed = (node) => stamped(node, { mode: 0o555, mtime: 1e12 });
  const readOnly = (text) => sealed({ f: stamped(text, { mode: 0o400 }), sub: sealed({ l: link('../f') }) });

  test('read-only folders arrive, are overwritten, and resume', async () => {
    const dir = grow({ 'top.nt-part': sealed({ f: stamped('on', { mode: 0 }), stray: readOnly('stray') }) });
    for (const text of ['one', 'two']) {
      const from = join(grow({ top: readOnly(text) }), 'top');
      const result = await transfer([from], [dir, '--overwrite'], options);
      expect(statuses(result), result.received.stderr).toEqual([0, 0]);
      expect(inventory(join(dir, 'top'))).toEqual(inventory(from));
      expect(fs.readdirSync(dir)).toEqual(['top']);
    }
  });

  test.each([
    ['file', stamped('secret', { mode: 0o200 })],
    ['folder', stamped({}, { mode: 0o300 })],
  ])('an unreadable %s is named before there is a code', async (_, locked) => {
    const from = join(grow({ top: { locked } }), 'top');
    const { status, stdout, stderr } = await nt(['send', from], options).exit;
    expect([status, String(stdout)]).toEqual([6, '']);
    expect(stderr).toContain('top/locked');
  });

  test('a name given in a drop box is flushed', async () => {
    const box = join(grow({ box: stamped({}, { mode: 0o300 }) }), 'box');
    const calls = await flushes(join(grow({ top: { f: 'f' } }), 'top'), [box], options.prefix);
    expect(calls).toMatch(/rename.*top\.nt-part[^]*syncfs\(\d+<.*\/box\//);
  });

  test('a read-only destination spends no code, and a drop box takes many files', async () => {
    const from = join(grow({ top: many(150, () => 'x') }), 'top');
    const root = grow({ shut: stamped({}, { mode: 0o555 }), box: stamped({}, { mode: 0o300 }) });
    const sender = nt(['send', from, '--yes'], options);
    const receive = async (name) =>
      nt(['recv', await sender.code(), join(root, name), '--yes'], options).exit;
    expect((await receive('shut')).status).toBe(6);
    expect(await receive('box')).toMatchObject({ status: 0 });
    expect([read(join(root, 'box/top')), modeOf(join(root, 'box'))]).toEqual([read(from), 0o300]);
  });
});
