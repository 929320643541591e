import * as fs from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { BrowserSink } from '../../src/browser/sinks/sink.js';
import { openSource } from '../../src/node/disk/index.js';
import { encode, parse } from '../../src/transfer/messages.js';
import { failing } from '../node/disk/faults.js';
import { grow, read } from '../node/disk/trees.js';
import { noise, scratch } from '../support/scratch.js';
import { attempt, carry, midway, MIB, recorder } from './pipes.js';
import { data, end, file, folder, json, playReceiver, playSender } from './script.js';

const keepGoing = true;
const tree = () => join(grow({ top: { a: noise()(MIB), gone: 'GONE', hollow: '', z: 'LAST' } }), 'top');
const remove = (from, ...names) => midway(() => names.forEach((name) => fs.rmSync(join(from, name))));
const vanished = (...names) => names.map((name) => ({ path: `top/${name}`, reason: 'it vanished' }));

test('both sides list what vanished or changed, and the rest arrives over what was there', async () => {
  const [from, dir] = [tree(), grow({ top: { gone: 'old' } })];
  const tap = remove(from, 'a', 'gone', 'hollow');
  const { sent, received } = await carry(from, { dir, overwrite: true }, { keepGoing, tap });
  expect(read(dir)).toEqual({ top: { gone: 'old', z: 'LAST' } });
  for (const side of [sent, received])
    expect(side).toMatchObject({ bytes: 4, skipped: vanished('a', 'gone', 'hollow') });
});

test('what cannot be listed is left out, and without the option the error suggests it', async () => {
  const [from, dir] = [join(grow({ top: { locked: { f: '' }, z: 'z' } }), 'top'), scratch()];
  failing('list', 'EACCES', (path) => path.endsWith('locked'));
  await expect(attempt(from, { dir })).rejects.toMatchObject({
    hint: expect.stringContaining('--keep-going'),
  });
  const { received } = await carry(from, { dir }, { keepGoing });
  expect(received.skipped).toEqual([{ path: 'top/locked', reason: 'permission denied (EACCES)' }]);
  expect(read(dir)).toEqual({ top: { z: 'z' } });
});

test('a top-level file that fails gets no name and leaves no part', async () => {
  const [from, dir] = [tree(), scratch()];
  await carry([join(from, 'a'), join(from, 'z')], { dir }, { keepGoing, tap: remove(from, 'a') });
  expect(read(dir)).toEqual({ z: 'LAST' });
});

test('memory takes back a file that was begun', async () => {
  const from = tree();
  const { files } = await carry(from, { memory: true }, { keepGoing, tap: remove(from, 'a', 'gone') });
  expect(files.map(({ name }) => name)).toEqual(['top/hollow', 'top/z']);
});

test.each(['tar', 'zip'])(
  'a %s leaves out a file that it has not begun, and fails on one that it has',
  async (kind) => {
    async function archive(name) {
      const [from, stream, zip] = [tree(), new PassThrough(), new BrowserSink(() => {})];
      zip.directTo(new WritableStream({ write: (bytes) => void stream.write(bytes) }));
      const output = buffer(stream);
      const result = await attempt(from, kind === 'zip' ? zip : { stream }, {
        keepGoing,
        tap: remove(from, name),
      });
      stream.end();
      return { ...result.received, output: await output };
    }
    const { skipped, output } = await archive('gone');
    expect([skipped, output.includes('top/gone'), output.includes('LAST')]).toEqual([
      vanished('gone'),
      false,
      true,
    ]);
    expect((await archive('a')).error).toMatchObject({
      code: 'disk',
      message: expect.stringContaining('"top/a"'),
    });
  },
);

test('a receiver that does not agree gets no filler: the transfer fails', async () => {
  const from = tree();
  const source = await openSource(from, { keepGoing }, recorder(), new AbortController().signal);
  fs.rmSync(join(from, 'a'));
  const { error } = await playReceiver([json(3, {}), ...Array(20).fill(json(9, { bytes: 0 }))], {
    ...source,
    snapshot: undefined,
  });
  expect(error).toMatchObject({ code: 'disk', hint: expect.stringContaining('latest nt') });
});

test.each([
  ['unannounced', false, 1],
  ['of a folder', true, 0],
  ['of no entry', true, 2],
])('a skip %s is refused', async (_, keepGoing, entry) => {
  const offer = [json(1, { kind: 'files', entries: 2, keepGoing }), json(2, [folder(0, 'd'), file(1, 'f')])];
  const { error } = await playSender([...offer, json(12, { entry, reason: '' }), data('x'), end(1)], {
    dir: scratch(),
  });
  expect(error.code).toBe('protocol');
});

test('of a long reason, only the start stays in memory', () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const heapBytes = () => (collect(), process.memoryUsage().heapUsed);
  const body = encode('skip', { path: 'a', reason: 'x'.repeat(MIB / 2) }).subarray(1);
  const before = heapBytes();
  const kept = Array.from({ length: 100 }, () => parse('skip', { body }));
  expect(heapBytes() - before).toBeLessThan(10 * MIB);
  expect(kept[0].reason).toBe('x'.repeat(200));
});
