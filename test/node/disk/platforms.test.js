// The rules of Windows and macOS, laid over this machine's disk.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { systemClock } from '../../../src/base/clock.js';
import { disk } from '../../../src/node/disk/disk.js';
import { scratch } from '../../support/scratch.js';
import { attempt, carry } from '../../transfer/pipes.js';
import { failing, intercept, pretendPlatform, systemError } from './faults.js';
import { grow, link, read } from './trees.js';

test.each([
  [3, 'top'],
  [Infinity, 'top.nt-part'],
])('Windows: a rename that is refused %d times leaves %s', async (times, name) => {
  const [from, dir] = [join(grow({ top: { f: 'f' } }), 'top'), scratch()];
  pretendPlatform('win32');
  failing('rename', 'EPERM', () => times-- > 0);
  intercept(systemClock, 'after', (real, _ms, then) => real(0, then));
  await attempt(from, { dir });
  expect(read(dir)).toEqual({ [name]: { f: 'f' } });
});

test('Windows: patterns are expanded, on a drive that has no real path', async () => {
  const [from, dir] = [grow({ one: { 'a.JPG': 'a', ajpg: '' }, two: { 'b (1).jpg': 'b' } }), scratch()];
  pretendPlatform('win32');
  intercept(fs.promises, 'realpath', () => Promise.reject(systemError('EISDIR')));
  await carry(join(from, '???/*.jpg'), { dir });
  expect(read(dir)).toEqual({ 'a.JPG': 'a', 'b (1).jpg': 'b' });
  await expect(attempt(join(from, '*.png'), { dir })).rejects.toMatchObject({ code: 'disk' });
});

test('Windows: a locked file is found before anything is offered', async () => {
  const from = grow({ locked: 'x' });
  pretendPlatform('win32');
  failing('open', 'EBUSY', (path) => path.endsWith('locked'));
  await expect(attempt(from, { memory: true })).rejects.toThrow(/locked.*EBUSY/);
});

test.each(['EISDIR', 'EIO', 'EACCES'])(
  'a link that fails with %s is skipped with a warning',
  async (code) => {
    const [from, dir] = [join(grow({ top: { f: 'f', l: link('f') } }), 'top'), scratch()];
    failing('symlink', code);
    const { received } = await carry(from, { dir });
    expect([read(dir), received.warnings()]).toEqual([
      { top: { f: 'f' } },
      [expect.stringContaining('top/l')],
    ]);
  },
);

test('macOS: many files are written through, with one full flush for them and one for the name', async () => {
  const from = grow(Object.fromEntries(Array.from({ length: 12 }, (_, at) => [at, 'x'])));
  pretendPlatform('darwin');
  const through = [];
  intercept(disk, 'open', (real, path, flags, mode) => {
    if (flags & fs.constants.O_SYNC) through.push(path);
    return real(path, flags & ~fs.constants.O_SYNC || flags, mode);
  });
  const fsync = intercept(disk, 'fsync', (real, fd) => real(fd));
  await carry(from, { dir: scratch() });
  expect([through.length, fsync.mock.calls.length]).toEqual([12, 2]);
});

test('macOS: a named pipe ends, though the poller never says so', async () => {
  const fifo = join(scratch(), 'fifo');
  execFileSync('mkfifo', [fifo]);
  pretendPlatform('darwin');
  intercept(Socket.prototype, 'push', (real, chunk) => chunk !== null && real(chunk));
  const accept = () => fs.promises.writeFile(fifo, 'late').then(() => true);
  const { files } = await carry(fifo, { memory: true }, { receive: { accept } });
  expect(String(Buffer.from(files[0].bytes))).toBe('late');
});
