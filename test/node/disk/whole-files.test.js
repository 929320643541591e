// Small files of a large offer are read, written and checked in synchronous steps. The same checks hold there.
import fs from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { disk } from '../../../src/node/disk/disk.js';
import { openSink } from '../../../src/node/disk/index.js';
import { Manifest } from '../../../src/transfer/index.js';
import { noise, scratch } from '../../support/scratch.js';
import { attempt, carry, midway, MIB, recorder } from '../../transfer/pipes.js';
import { intercept, systemError } from './faults.js';
import { grow, inventory, stamped } from './trees.js';

const FILES = 120;
const nameOf = (number) => `f${String(number).padStart(3, '0')}`;

/** Small files on both sides of a large one, `f060-large`. */
function tree() {
  const next = noise();
  const small = Array.from({ length: FILES }, (_, at) => [
    nameOf(at),
    stamped(next(at * 7), { mtime: 1000, mode: at % 2 ? 0o444 : 0o755 }),
  ]);
  return join(grow({ top: { ...Object.fromEntries(small), 'f060-large': next(2 * MIB) } }), 'top');
}

function rewrite(path) {
  const { ctimeMs } = fs.statSync(path);
  fs.writeFileSync(path, noise(1)(fs.statSync(path).size), { flag: 'r+' });
  // A disk's clock may tick only every few milliseconds.
  do fs.utimesSync(path, 1, 1);
  while (fs.statSync(path).ctimeMs === ctimeMs);
}

// However busy the machine is, no slice of time runs out.
beforeEach(() => {
  const now = performance.now();
  intercept(performance, 'now', () => now);
});

test('they arrive with their modes and times, and few of them wait for a promise', async () => {
  const [from, dir] = [tree(), scratch()];
  const open = intercept(disk, 'open', (real, ...args) => real(...args));
  await carry(from, { dir });
  expect(inventory(join(dir, 'top'))).toEqual(inventory(from));
  expect(open.mock.calls.filter(([path]) => path.startsWith(from)).length).toBeLessThan(FILES / 4);
});

test.each([
  ['source', 'f100', (from) => from],
  // Only on Linux's local disks are a part's times compared.
  ...(process.platform === 'linux' ? [['part', 'f010', (_, dir) => join(dir, 'top.nt-part')]] : []),
])('one that is rewritten under its old size and time in the %s fails both sides', async (_, name, where) => {
  const [from, dir] = [tree(), scratch()];
  const tap = midway(() => rewrite(join(where(from, dir), name)));
  const { sent, received } = await attempt(from, { dir }, { tap });
  for (const { error } of [sent, received]) expect(error.message).toContain(`"top/${name}" changed`);
  expect(fs.readdirSync(dir)).toEqual(['top.nt-part']);
});

test('none is written through a link that was put in its place', async () => {
  const [from, dir, outside] = [tree(), scratch(), join(grow({ f: 'mine' }), 'f')];
  const tap = midway(() => fs.symlinkSync(outside, join(dir, 'top.nt-part/f100')));
  const { received } = await attempt(from, { dir }, { tap });
  expect(received.error.message).toContain('Cannot write "top/f100"');
  expect(fs.readFileSync(outside, 'utf8')).toBe('mine');
});

test('a write that the disk takes in pieces is completed, and a full disk is named', async () => {
  const [from, dir] = [tree(), scratch()];
  let isFull = false;
  intercept(fs, 'writeSync', (real, fd, bytes, at, length, position) => {
    if (isFull && length === 100 * 7) throw systemError('ENOSPC');
    return real(fd, bytes, at, length < 1000 ? Math.ceil(length / 2) : length, position);
  });
  await carry(from, { dir });
  expect(inventory(join(dir, 'top'))).toEqual(inventory(from));
  isFull = true;
  const { received } = await attempt(from, { dir: scratch() });
  expect(received.error).toMatchObject({ code: 'disk', message: expect.stringContaining('"top/f100"') });
});

test('none is made once the claim is lost', async () => {
  const manifest = new Manifest();
  manifest.add({ kind: 'folder', name: 'top', depth: 0 });
  for (let at = 0; at < FILES; at++) manifest.add({ kind: 'file', name: nameOf(at), depth: 1, size: 1 });
  const dir = scratch();
  const sink = await openSink({ dir }, recorder());
  const writer = await sink.open(manifest.describe('files'), manifest, new AbortController().signal);
  await writer.write(Buffer.from('ab'), 0);
  fs.rmSync(join(dir, fs.readdirSync(dir).sort()[0]));
  intercept(Date, 'now', (real) => real() + 180_000);
  await expect(writer.write(Buffer.from('cd'), 2).finally(() => sink.close())).rejects.toThrow('taken over');
  expect(fs.readdirSync(join(dir, 'top.nt-part'))).toEqual(['f000', 'f001']);
});
