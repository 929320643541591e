import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { disk } from '../../../../src/node/disk/disk.js';
import { openSink } from '../../../../src/node/disk/index.js';
import { Manifest } from '../../../../src/transfer/index.js';
import { manifestOf } from '../../../../src/transfer/sources/memory.js';
import { carry, recorder } from '../../../transfer/pipes.js';
import { grow, read } from '../trees.js';

const PAUSE_MS = 180_000;
const LOST = { code: 'disk', message: expect.stringContaining('taken over') };

afterEach(() => vi.restoreAllMocks());

const claimIn = (dir) =>
  join(
    dir,
    fs.readdirSync(dir).find((name) => name.startsWith('.nt-claim-')),
  );

/** Sets a clock forward, as a process finds it after a pause. A suspended machine moves only `Date`. */
function skip(clock, ms) {
  const now = clock.now.bind(clock);
  vi.spyOn(clock, 'now').mockImplementation(() => now() + ms);
}

/** Runs `use` with a writer into `dir`. */
async function receiving(dir, manifest, use) {
  const sink = await openSink({ dir }, recorder());
  try {
    await use(await sink.open(manifest.describe('files'), manifest, new AbortController().signal));
  } finally {
    await sink.close();
  }
}

function folderOf(...entries) {
  const manifest = new Manifest();
  manifest.add({ kind: 'folder', name: 'top', depth: 0 });
  for (const entry of entries) manifest.add({ depth: 1, ...entry });
  return manifest;
}

/** Runs `effect` after the first call of `disk[name]` on a path with this ending. */
function after(name, ending, effect) {
  const real = disk[name];
  const spy = vi.spyOn(disk, name).mockImplementation(async (...args) => {
    const result = await real(...args);
    if (args.some((arg) => String(arg).endsWith(ending))) {
      spy.mockRestore();
      effect();
    }
    return result;
  });
}

describe('a receiver that lost its claim during a pause', () => {
  function lose(dir, clock = Date) {
    fs.rmSync(claimIn(dir));
    skip(clock, PAUSE_MS);
  }

  test.each([
    ['suspended', Date],
    ['stopped', performance],
  ])("leaves the other's finished file alone: %s", async (_, clock) => {
    const dir = grow({});
    await receiving(dir, manifestOf('f', 4), async (writer) => {
      await writer.write(Buffer.from('aa'), 0);
      lose(dir, clock);
      await carry({ bytes: Buffer.from('bbbb'), name: 'f' }, { dir });
      await expect(writer.write(Buffer.from('aa'), 2)).rejects.toMatchObject(LOST);
    });
    expect(read(dir)).toEqual({ f: 'bbbb' });
  });

  test('makes nothing more in the part', async () => {
    const dir = grow({});
    const manifest = folderOf({ kind: 'file', name: 'a', size: 1 }, { kind: 'folder', name: 'b' });
    await receiving(dir, manifest, async (writer) => {
      await writer.write(Buffer.from('a'), 0);
      lose(dir);
      await expect(writer.finish()).rejects.toMatchObject(LOST);
    });
    expect(read(dir)).toEqual({ 'top.nt-part': { a: 'a' } });
  });

  test('removes nothing from a part that it was about to reuse', async () => {
    const before = { 'top.nt-part': { theirs: 'theirs' } };
    const dir = grow(before);
    after('list', 'top.nt-part', () => lose(dir));
    await expect(receiving(dir, folderOf(), () => {})).rejects.toMatchObject(LOST);
    expect(read(dir)).toEqual(before);
  });

  test('does not give the part its name', async () => {
    const dir = grow({});
    after('chmod', 'top.nt-part', () => lose(dir));
    await expect(receiving(dir, folderOf(), (writer) => writer.finish())).rejects.toMatchObject(LOST);
    expect(read(dir)).toEqual({ 'top.nt-part': {} });
  });

  test('notices even if the claim is removed just after it woke', async () => {
    const dir = grow({});
    await receiving(dir, manifestOf('f', 2), async (writer) => {
      skip(Date, PAUSE_MS);
      await writer.write(Buffer.from('a'), 0);
      fs.rmSync(claimIn(dir));
      await expect(writer.write(Buffer.from('a'), 1)).rejects.toMatchObject(LOST);
    });
  });
});

test("a claim that outlasts a pause is renewed by the disk's clock, and the transfer goes on", async () => {
  const dir = grow({});
  await receiving(dir, manifestOf('f', 1), async (writer) => {
    const made = fs.statSync(claimIn(dir)).mtimeMs;
    fs.utimesSync(claimIn(dir), 0, 0);
    skip(Date, 1e10);
    await writer.write(Buffer.from('a'), 0);
    const renewed = fs.statSync(claimIn(dir)).mtimeMs;
    expect([renewed >= made, renewed < made + 1e9]).toEqual([true, true]);
    await writer.finish();
  });
  expect(read(dir)).toEqual({ f: 'a' });
});

test('a fresh claim is not looked at for each write', async () => {
  await receiving(grow({}), manifestOf('f', 100), async (writer) => {
    const find = vi.spyOn(disk, 'find');
    for (let at = 0; at < 100; at++) await writer.write(Buffer.from('a'), at);
    expect(find).not.toHaveBeenCalled();
  });
});
