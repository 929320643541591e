// These bytes are version 1. A change that fails here breaks transfers with every earlier release.
import { createHash } from 'node:crypto';
import { lutimesSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { openSource } from '../../src/node/disk/index.js';
import { bytesSource, streamSource, textSource } from '../../src/transfer/index.js';
import { grow, link, modeOf, read, stamped } from '../node/disk/trees.js';
import { noise } from '../support/scratch.js';
import { MIB, recorder } from './pipes.js';
import { json, playReceiver, playSender, raw } from './script.js';

const SHA256_OF_HEL = 'd6a81f224bbf2f7c22baddbd5d40730eb20cfb0b3d74e10cab61788214caceb1';
const SENDER = [
  raw(1, '{"kind":"files","entries":4,"resume":true}'),
  raw(2, '[[1,0,"top",448,3000,0],[0,1,"a.txt",384,1500.5,5],[2,1,"l",511,2000,"a.txt"],[0,1,"é",448,0,2]]'),
  raw(4, Buffer.from(SHA256_OF_HEL, 'hex')),
  raw(6, 'lo#!'),
  raw(8, '{"bytes":7}'),
];
const RECEIVER = [
  raw(3, '{"held":[[0,3]],"codecs":["deflate"]}'),
  raw(9, '{"bytes":0,"checking":true}'),
  raw(9, '{"bytes":3,"checking":true}'),
  raw(5, '{"ranges":[[0,3]]}'),
  raw(9, '{"bytes":7,"checking":false}'),
  raw(10, '{"bytes":7}'),
];
const TREE = { top: { 'a.txt': 'hello', l: '-> a.txt', é: '#!' } };

const shown = (messages) => messages.map((message) => message.toString('latin1'));
const withPart = () => grow({ 'top.nt-part': { 'a.txt': 'hel' } });
const frozenClock = { clock: { now: () => 0, after: () => () => {} } };

test('the sender says these bytes', async () => {
  const tree = {
    'a.txt': stamped('hello', { mode: 0o600 }),
    l: link('a.txt'),
    é: stamped('#!', { mode: 0o700, mtime: 0 }),
  };
  const top = join(grow({ top: stamped(tree, { mode: 0o700, mtime: 3000 }) }), 'top');
  lutimesSync(join(top, 'a.txt'), 0, 1.5005005);
  lutimesSync(join(top, 'l'), 0, 2);
  const source = await openSource(top, {}, recorder(), new AbortController().signal);
  const result = await playReceiver(RECEIVER, source);
  expect(result).toMatchObject({ bytes: 7, resumedBytes: 3 });
  // Earlier releases ignore the field that they do not know.
  const offer = raw(1, '{"kind":"files","entries":4,"resume":true,"update":true}');
  expect(shown(result.heard)).toEqual(shown(SENDER.with(0, offer)));
});

test('the receiver takes them, and answers with these', async () => {
  const dir = withPart();
  const { heard } = await playSender(SENDER, { dir }, frozenClock);
  expect([read(dir), modeOf(join(dir, 'top/a.txt'))]).toEqual([TREE, 0o600]);
  // How often progress is repeated is free.
  expect([...new Set(shown(heard))]).toEqual(shown(RECEIVER));
});

test.each([
  ['text', () => textSource('hi'), '{"kind":"text","entries":1,"resume":false}', '[[0,0,"text",438,null,2]]'],
  [
    'a stream',
    () => streamSource(Readable.from(['hi'])),
    '{"kind":"stream","entries":1,"resume":false}',
    '[[0,0,"stdin",438,null,0]]',
  ],
])('%s is offered so', async (_, source, offer, page) => {
  const messages = [raw(1, offer), raw(2, page), raw(6, 'hi'), raw(8, '{"bytes":2}')];
  const result = await playReceiver([raw(3, '{}'), raw(10, '{"bytes":2}')], source());
  expect(shown(result.heard)).toEqual(shown(messages));
  const { text, files } = await playSender(messages, { memory: true });
  expect(text ?? String(Buffer.from(files[0].bytes))).toBe('hi');
});

test('hashes cover blocks of 1 MiB, counted from the start of each held range', async () => {
  const bytes = noise()(2 * MIB);
  const answers = [
    json(3, {
      held: [
        [1, 5],
        [10, MIB + 20],
      ],
    }),
    json(5, { ranges: [] }),
    json(10, { bytes: 2 * MIB }),
  ];
  const { heard } = await playReceiver(answers, bytesSource(bytes));
  const hash = (start, end) => createHash('sha256').update(bytes.subarray(start, end)).digest();
  expect(heard[2]).toEqual(raw(4, Buffer.concat([hash(1, 5), hash(10, MIB + 10), hash(MIB + 10, MIB + 20)])));
});

test('deflated data is raw DEFLATE, and what a later release may add is passed over', async () => {
  const dir = withPart();
  const stored = Buffer.from([0x01, 0x04, 0x00, 0xfb, 0xff, ...Buffer.from('lo#!')]);
  const rows = JSON.parse(SENDER[1].subarray(1)).map((row) => [...row, 'later']);
  const offer = json(1, { kind: 'files', entries: 4, resume: true, later: 1 });
  const messages = [
    raw(128, 'later'),
    offer,
    json(2, rows),
    SENDER[2],
    raw(255, ''),
    raw(7, stored),
    SENDER[4],
  ];
  expect((await playSender(messages, { dir })).error).toBeUndefined();
  expect(read(dir)).toEqual(TREE);
});
