// Something else changes the source or the part.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { disk } from '../../../src/node/disk/disk.js';
import { openSink, openSource } from '../../../src/node/disk/index.js';
import { noise, scratch } from '../../support/scratch.js';
import { attempt, carry, midway, MIB, recorder } from '../../transfer/pipes.js';
import { intercept } from './faults.js';
import { grow, link, read, stamped } from './trees.js';

const BIG = noise()(MIB);
const listed = (path, options = {}) => openSource(path, options, recorder(), new AbortController().signal);

function expectBothToFail({ sent, received }, name) {
  for (const { error } of [sent, received])
    expect(error).toMatchObject({ code: 'disk', message: expect.stringContaining(`"${name}"`) });
}

describe('the source', () => {
  test('a file rewritten under its old size and time fails', async () => {
    const from = join(grow({ top: { f: stamped(BIG, { mtime: 1000 }) } }), 'top');
    const tap = midway(() => {
      fs.writeFileSync(join(from, 'f'), noise(1)(MIB), { flag: 'r+' });
      fs.utimesSync(join(from, 'f'), 1, 1);
    });
    const result = await attempt(from, { dir: scratch() }, { tap });
    expectBothToFail(result, 'top/f');
    expect(result.sent.error.hint).toContain('--keep-going');
  });

  test.each(['top/sub', 'top/sub/f'])(
    'a folder swapped for a link sends nothing from outside: %s',
    async (name) => {
      const same = { mtime: 1000 };
      const root = grow({
        top: { a: BIG, sub: { f: stamped('public', same) } },
        out: { f: stamped('SECRET', same) },
      });
      const source = await listed(join(root, 'top'));
      const swap = () => {
        fs.renameSync(join(root, 'top/sub'), join(root, 'old'));
        fs.symlinkSync('../out', join(root, 'top/sub'));
      };
      if (name === 'top/sub') swap();
      const later = midway(() => name !== 'top/sub' && swap());
      let leaked = false;
      const tap = (sent) => ((leaked ||= Buffer.from(sent.message).includes('SECRET')), later(sent));
      expectBothToFail(await attempt(source, { dir: scratch() }, { tap }), name);
      expect(leaked).toBe(false);
    },
  );

  test('a log that grows before the receiver comes is offered as it is then', async () => {
    const [from, dir] = [join(grow({ top: { log: 'one', z: 'z' } }), 'top'), scratch()];
    const source = await listed(from);
    fs.appendFileSync(join(from, 'log'), ' two');
    await carry(source, { dir });
    expect(read(dir)).toEqual({ top: { log: 'one two', z: 'z' } });
  });
});

describe('the part', () => {
  const replace = (path) => {
    fs.writeFileSync(`${path}~`, Buffer.alloc(fs.statSync(path).size));
    fs.renameSync(`${path}~`, path);
  };
  const changes = {
    removed: (path) => fs.rmSync(path),
    cut: (path) => fs.truncateSync(path, 1),
    replaced: replace,
  };
  const cases = Object.keys(changes).flatMap((how) => ['done', 'open'].map((name) => [how, name]));

  test.each(cases)('a file that is %s fails both sides: %s', async (how, name) => {
    const [from, dir] = [join(grow({ top: { done: 'done', open: BIG } }), 'top'), scratch()];
    const tap = midway(() => changes[how](join(dir, 'top.nt-part', name)));
    expectBothToFail(await attempt(from, { dir }, { tap }), `top/${name}`);
    expect(fs.readdirSync(dir)).toEqual(['top.nt-part']);
  });

  test.each([
    ['a file', 'top', (part) => fs.writeFileSync(join(part, 'extra'), 'extra')],
    ['a link', 'top/done', (part) => fs.symlinkSync('/', join(part, 'done/extra'))],
  ])('%s that is added fails both sides', async (_, folder, add) => {
    const [from, dir] = [join(grow({ top: { done: { f: 'f' }, open: BIG } }), 'top'), scratch()];
    const tap = midway(() => add(join(dir, 'top.nt-part')));
    expectBothToFail(await attempt(from, { dir }, { tap }), folder);
    expect(fs.readdirSync(dir)).toEqual(['top.nt-part']);
  });

  test('may gain the files that a system makes for itself', async () => {
    const [from, dir] = [join(grow({ top: { '._a': 'sent', open: BIG } }), 'top'), scratch()];
    const names = ['.DS_Store', '._open', 'Thumbs.db'];
    const tap = midway(() => names.forEach((name) => fs.writeFileSync(join(dir, 'top.nt-part', name), '')));
    await carry(from, { dir }, { tap });
    expect(fs.readdirSync(join(dir, 'top')).sort()).toEqual([...names, '._a', 'open'].sort());
  });

  test('of a file draws a warning before the question, since it may be of another file', async () => {
    const [dir, reporter] = [grow({ 'f.nt-part': 'mine' }), recorder()];
    await attempt(join(grow({ f: 'longer than that' }), 'f'), await openSink({ dir }, reporter), {
      receive: { accept: () => false },
    });
    expect(reporter.warnings()).toEqual([expect.stringMatching(/"f\.nt-part".*overwrites the rest/)]);
    expect(read(dir)).toEqual({ 'f.nt-part': 'mine' });
  });

  test("that a different transfer left draws a warning before the question, and this one's does not", async () => {
    const from = join(grow({ d: { f: 'file' } }), 'd');
    for (const [part, expected] of [
      [{ thesis: 'mine' }, [expect.stringMatching(/"d\.nt-part".*"thesis"/)]],
      [{ f: 'fi' }, []],
    ]) {
      const [dir, reporter] = [grow({ 'd.nt-part': part }), recorder()];
      const { received } = await attempt(from, await openSink({ dir }, reporter), {
        receive: { accept: () => false },
      });
      expect([received.error.code, reporter.warnings()]).toEqual(['declined', expected]);
      expect(read(dir)).toEqual({ 'd.nt-part': part });
    }
  });
});

test('`..` after a link means what it means to the system', async () => {
  const root = grow({ real: { inner: {} }, l: link('real/inner') });
  await carry({ bytes: Buffer.from('f'), name: 'f' }, { dir: `${root}/l/../out` });
  expect(read(root).real).toEqual({ inner: {}, out: { f: 'f' } });
});

test('a write that the disk takes in pieces is completed, and one that it stops taking fails', async () => {
  const path = join(scratch(), 'f');
  const fd = fs.openSync(path, 'w');
  intercept(fs.default, 'writeSync', (real, to, bytes, at, _length, position) =>
    position < 4 ? real(to, bytes, at, 1, position) : 0,
  );
  await disk.write(fd, Buffer.from('abc'), 0);
  await expect(disk.write(fd, Buffer.from('de'), 3)).rejects.toThrow('no more');
  fs.closeSync(fd);
  expect(read(path)).toBe('abcd');
});
