import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openSource } from '../../../src/node/disk/index.js';
import { bytesSource } from '../../../src/transfer/index.js';
import { grow, link, read } from '../../node/disk/trees.js';
import { noise } from '../../support/scratch.js';
import { MIB, recorder } from '../pipes.js';
import { data, end, file, folder, json, playReceiver, playSender, raw } from '../script.js';

const [HASHES, HAVE, EQUAL, CHUNKS, FOUND] = [4, 13, 14, 15, 16];
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();
const offer = (...rows) => [json(1, { kind: 'files', entries: rows.length, update: true }), json(2, rows)];
const hashes = (...blocks) => raw(HASHES, Buffer.concat(blocks.map(sha256)));

function row(bytes, length = bytes.length) {
  const head = Buffer.alloc(4);
  head.writeUInt32BE(length);
  return Buffer.concat([head, sha256(bytes)]);
}
const chunks = (...rows) => raw(CHUNKS, Buffer.concat(rows));
const answersIn = (heard) => heard.filter(([type]) => type >= HAVE).map((message) => [...message]);

describe('a receiver', () => {
  test('answers the example of the protocol page', async () => {
    const dir = grow({ top: { a: 'hello', b: 'old' } });
    const rows = [folder(0, 'top'), file(1, 'a', 5), file(1, 'b', 3), file(1, 'c', 2)];
    const script = [...offer(...rows), hashes('hello', 'new'), chunks(row('new')), data('new#!'), end(10)];
    const { heard, resumedBytes } = await playSender(script, { dir, update: true });
    expect(String(heard[0].subarray(1))).toBe('{"held":[],"codecs":["deflate"],"update":true}');
    expect(answersIn(heard)).toEqual([
      [HAVE, 0, 2, 2, 0],
      [EQUAL, 1, 0],
      [FOUND, 0],
    ]);
    expect([read(dir), resumedBytes]).toEqual([{ top: { a: 'hello', b: 'new', c: '#!' } }, 5]);
  });

  const [same, other] = [offer(file(0, 'a', 6)), offer(file(0, 'a', 20_000))];
  test.each([
    ['a broken hash', [...same, raw(HASHES, 'short')]],
    ['a broken hash', [...same, raw(HASHES, '')]],
    ['too many hashes', [...same, hashes('secret', 'guess2')]],
    ['too many hashes', [...other, hashes('secret')]],
    ['a broken list of chunks', [...other, raw(CHUNKS, 'short')]],
    ['a chunk out of its turn', [...same, chunks(row('secret'))]],
    ['a chunk out of its turn', [...same, hashes('guess1'), chunks(row('guess2'), row('secret'))]],
    ['a chunk of an impossible length', [...other, chunks(row('secret'))]],
    ['a chunk of an impossible length', [...other, chunks(row('', 8193))]],
    ['a chunk of an impossible length', [...same, hashes('guess1'), chunks(row('', 7))]],
    ['more data than it announced', [...same, data('abcdef')]],
    ['more data than it announced', [...other, chunks(row('', 1024)), data('x'.repeat(1025))]],
    ['less data than it announced', [...same, end(6)]],
    ['less data than it announced', [...other, chunks(row('', 1024)), end(20_000)]],
  ])('refuses %s (%#)', async (what, script) => {
    const dir = grow({ a: 'secret' });
    const { error } = await playSender(script, { dir, update: true });
    expect(error).toMatchObject({ code: 'protocol', message: `The other side sent ${what}.` });
    expect(read(dir)).toEqual({ a: 'secret' });
  });

  test('refuses a list of chunks that runs too far ahead of the data', async () => {
    const old = noise()(128 * 1024);
    const many = chunks(...Array(20_000).fill(row(old)));
    const script = [...offer(file(0, 'a', 2 ** 40)), chunks(row('', MIB)), many, many];
    const { error } = await playSender(script, { dir: grow({ a: old }), update: true });
    expect(error.message).toMatch(/too many chunks ahead/);
  });

  test('does not take a hash for a chunk of another length', async () => {
    const script = [...other, chunks(row('secret', 1024))];
    const { heard } = await playSender(script, { dir: grow({ a: 'secret' }), update: true });
    expect(answersIn(heard).at(-1)).toEqual([FOUND, 0]);
  });

  test('says nothing of what lies behind a link, or under a name that was not offered', async () => {
    const outside = grow({ key: 'secret' });
    const dir = grow({
      a: link(join(outside, 'key')),
      b: link(outside),
      c: { d: link(outside) },
      'e.nt-part_': 'secret',
    });
    const key = (depth, name = 'key') => file(depth, name, 6);
    const rows = [
      key(0, 'a'),
      folder(0, 'b'),
      key(1),
      folder(0, 'c'),
      folder(1, 'd'),
      key(2),
      key(0, 'e.nt-part'),
    ];
    const { heard } = await playSender(offer(...rows), { dir, update: true });
    expect(answersIn(heard)).toEqual([[HAVE, ...rows.map(() => 0)]]);
  });

  test('that only overwrites says nothing of its files, and takes no hashes', async () => {
    const dir = grow({ a: 'secret' });
    const { heard, error } = await playSender([...same, hashes('secret')], { dir, overwrite: true });
    expect([answersIn(heard), error.code]).toEqual([[], 'protocol']);
  });
});

describe('a sender', () => {
  const accept = json(3, { update: true });
  test.each([
    ['an answer to nothing that was asked', [raw(HAVE, [0, 0])]],
    ['an answer to nothing that was asked', [raw(HAVE, [])]],
    ['an answer to nothing that was asked', [raw(EQUAL, [1])]],
    ['an answer to nothing that was asked', [raw(HAVE, [0]), raw(FOUND, [1])]],
    ['an impossible account of what it has', [raw(HAVE, [3])]],
    ['a receipt before it had everything', [raw(HAVE, [2]), json(10, { bytes: 5 })]],
  ])('refuses %s (%#)', async (what, script) => {
    const path = join(grow({ a: 'hello' }), 'a');
    const source = await openSource(path, {}, recorder(), new AbortController().signal);
    const { error } = await playReceiver([accept, ...script, json(9, { bytes: 0 })], source);
    expect(error).toMatchObject({ code: 'protocol', message: `The other side sent ${what}.` });
  });

  test('refuses an update that it did not offer', async () => {
    const { error } = await playReceiver([accept], bytesSource(Buffer.from('hello')));
    expect(error.message).toMatch(/not offered/);
  });
});
