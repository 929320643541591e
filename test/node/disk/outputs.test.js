import * as fs from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { extract } from 'tar-stream';
import { expect, test } from 'vitest';
import { openSink } from '../../../src/node/disk/index.js';
import { noise, scratch } from '../../support/scratch.js';
import { attempt, carry, MIB, recorder } from '../../transfer/pipes.js';
import { grow, link, read, stamped } from './trees.js';

async function toStream(input, options) {
  const stream = new PassThrough();
  const output = buffer(stream);
  const { received } = await carry(input, { stream, ...options });
  expect(stream.writableEnded).toBe(false);
  stream.end();
  return { received, output: await output };
}

async function untar(bytes) {
  const entries = {};
  const archive = extract();
  archive.end(bytes);
  for await (const entry of archive)
    entries[entry.header.name] = { ...entry.header, body: await buffer(entry) };
  expect(bytes.subarray(-1024).equals(Buffer.alloc(1024))).toBe(true);
  return entries;
}

test('one file, a stream and text go to a stream as they are', async () => {
  expect(String((await toStream(join(grow({ f: 'file' }), 'f'))).output)).toBe('file');
  expect(String((await toStream({ stream: Readable.from(['a', Buffer.from('b')]) })).output)).toBe('ab');
  const { output, received } = await toStream({ text: 'héllo' });
  expect([String(output), received.text, received.saved]).toEqual(['héllo', 'héllo', []]);
});

test('several files go to a stream as tar, and `tar` saves the same as bundle.tar', async () => {
  const [big, long] = [noise()(300_001), 'é'.repeat(100)];
  const from = join(
    grow({
      top: { a: '', big, [long]: stamped('x', { mode: 0o700, mtime: 5000 }), l: link('a'), sub: {}, ü: '' },
    }),
    'top',
  );
  const { output } = await toStream(from);
  const entries = await untar(output);
  expect(Object.keys(entries)).toEqual([
    'top/',
    'top/a',
    'top/big',
    'top/l',
    'top/sub/',
    `top/${long}`,
    'top/ü',
  ]);
  expect(entries['top/big'].body.equals(big)).toBe(true);
  expect(entries['top/l']).toMatchObject({ type: 'symlink', linkname: 'a' });
  expect(entries[`top/${long}`]).toMatchObject({
    mode: 0o700,
    mtime: new Date(5000),
    body: Buffer.from('x'),
  });

  const dir = grow({ 'bundle.tar': 'earlier' });
  const { received } = await carry(from, { dir, tar: true });
  expect(received.saved).toEqual([join(dir, 'bundle-1.tar')]);
  expect(fs.readFileSync(received.saved[0]).equals(output)).toBe(true);
});

test.each([
  ['case', { A: link('.'), a: { out: link('../x') } }, 'top/A'],
  ['normalization', { 'e\u0301': link('.'), é: { out: link('../x') } }, 'top/e\u0301'],
  ['an invisible character', { ab: link('.'), 'a\u200cb': { out: link('../x') } }, 'top/ab'],
  ['the case of a folder above', { D: { a: link('..') }, d: { a: { out: link('../../x') } } }, 'top/D/a'],
])('a tar leaves out a link that only %s tells from a folder', async (_, tree, skipped) => {
  const innocent = { F: link('f'), f: 'f', one: { a: link('.') }, two: { a: {} } };
  const { output, received } = await toStream(join(grow({ top: { ...tree, ...innocent } }), 'top'));
  const links = Object.values(await untar(output)).filter(({ type }) => type === 'symlink');
  expect(links.map(({ name }) => name.split('/').at(-1)).sort()).toEqual(['F', 'a', 'out']);
  expect(received.warnings()).toEqual([expect.stringContaining(`"${skipped}"`)]);
});

test.each([0, 3 * MIB + 1])('`tar` archives a stream of %i bytes', async (size) => {
  const bytes = noise()(size);
  const { output } = await toStream({ stream: Readable.from([bytes]), name: 'dump' }, { tar: true });
  expect((await untar(output)).dump.body.equals(bytes)).toBe(true);
});

test('an empty stream arrives, and text never touches the disk', async () => {
  const dir = scratch();
  await carry({ stream: Readable.from([]) }, { dir });
  await carry({ bytes: Buffer.from('b'), name: 'b.bin' }, { dir });
  expect((await carry({ text: '' }, { dir })).received.text).toBe('');
  expect((await carry({ text: '\ufeffsecret' }, { dir })).received.text).toBe('\ufeffsecret');
  expect(read(dir)).toEqual({ stdin: '', 'b.bin': 'b' });
});

test('`memory` returns files, up to its limit', async () => {
  const from = join(grow({ top: { a: 'aa', e: '', l: link('a'), sub: { b: 'b' } } }), 'top');
  const { files, received } = await carry(from, { memory: 3 });
  expect(files.map(({ name, bytes }) => [name, String(Buffer.from(bytes))])).toEqual([
    ['top/a', 'aa'],
    ['top/e', ''],
    ['top/sub/b', 'b'],
  ]);
  expect(received.warnings()).toEqual([expect.stringContaining('top/l')]);
  for (const input of [from, { stream: Readable.from(['abc']) }]) {
    expect((await attempt(input, { memory: 2 })).received.error.code).toBe('limit');
  }
});

test.each([
  ['fails', (_stream, done) => done(new Error('no more'))],
  ['is destroyed', (stream) => stream.destroy()],
])('an output that %s ends both sides', async (_, stop) => {
  const stream = new Writable({ write: (_chunk, _encoding, done) => stop(stream, done) });
  const { sent, received } = await attempt({ bytes: noise()(MIB) }, { stream });
  expect([sent.error.code, received.error.code]).toEqual(['disk', 'disk']);
});

test('two destinations at once are refused', () =>
  expect(openSink({ dir: scratch(), memory: true }, recorder())).rejects.toMatchObject({ code: 'usage' }));

test('a stream that keeps its chunks finds them whole, and so does a file behind a descriptor', async () => {
  const [bytes, chunks, path] = [noise()(MIB), [], join(scratch(), 'out')];
  const keeper = new Writable({ write: (chunk, _encoding, done) => done(void chunks.push(chunk)) });
  const file = fs.createWriteStream(path, { fd: fs.openSync(path, 'w') });
  for (const stream of [keeper, file]) await carry({ bytes }, { stream });
  file.close();
  expect([Buffer.concat(chunks).equals(bytes), fs.readFileSync(path).equals(bytes)]).toEqual([true, true]);
});

test('`memory` takes a stream of many pieces, up to the last byte of its limit', async () => {
  const bytes = noise()(100_001);
  const { files } = await carry(
    { stream: Readable.from([bytes]) },
    { memory: 100_001 },
    { messageBytes: 999 },
  );
  expect(bytes.equals(files[0].bytes)).toBe(true);
});
