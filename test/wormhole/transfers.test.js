import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { grow, link, modeOf, plant, read, stamped } from '../node/disk/trees.js';
import { noise } from '../support/scratch.js';
import { connectProxy, namesOf, site, transitRelay, warningsOf } from './support.js';

const BYTES = noise()(700_001);
const failures = ({ sent, received }) => [sent.failed, received.failed];
const finished = (dir) => readdirSync(dir).filter((name) => !name.endsWith('.nt-part'));

test('a file arrives under an issued code, with the usual events, and overwrites nothing', async () => {
  const { send, receive, dir, mailbox } = await site();
  plant(dir, { 'a.bin': 'mine' });
  let receiving;
  const onEvent = ({ event, code }) => event === 'code' && (receiving = receive({ code }));
  const sent = await send({ bytes: BYTES, name: 'a.bin' }, { code: undefined, onEvent });
  const received = await receiving;
  expect(sent.events[0]).toEqual({
    event: 'code',
    code: expect.stringMatching(/^1-\w+-\w+$/),
    server: mailbox.url,
  });
  expect(namesOf(received)).toEqual(['sas', 'offer', 'path', 'progress', 'done']);
  expect(namesOf(sent)).toEqual(['code', ...namesOf(received)]);
  expect(received.events[0]).toEqual(sent.events[1]);
  expect(received).toMatchObject({ bytes: BYTES.length, path: 'tcp', saved: [join(dir, 'a-1.bin')] });
  expect([read(join(dir, 'a.bin')), readFileSync(join(dir, 'a-1.bin')).equals(BYTES)]).toEqual([
    'mine',
    true,
  ]);
  expect(mailbox.held()).toEqual({ nameplates: 0, mailboxes: 0 });
});

test('an update replaces the file, and says that everything travels', async () => {
  const { send, receive, dir } = await site();
  plant(dir, { a: 'old' });
  const [, received] = await Promise.all([
    send({ bytes: Buffer.from('new'), name: 'a' }),
    receive({ update: true }),
  ]);
  expect([read(dir), warningsOf(received)]).toEqual([
    { a: 'new' },
    [expect.stringMatching(/everything travels/)],
  ]);
});

test.for(['', '\ufeffcafé\n"quoted"'])('the text %j arrives, unread by the server', async (text) => {
  const { transfer, mailbox } = await site();
  const { sent, received } = await transfer({ text });
  expect([sent.path, received.text]).toEqual(['relay', text]);
  expect(mailbox.heard.join()).not.toContain('message');
});

test('a folder arrives with its modes, and what cannot travel is named before the code', async () => {
  const { transfer, dir } = await site();
  const kept = { 'a b': { 'é\\.txt': 'one', empty: '' }, 'a.b': 'two', run: 'three' };
  const run = stamped('three', { mode: 0o700 });
  const from = grow({ top: { ...kept, run, hollow: { inner: {} }, shortcut: link('run'), z: {} } });
  const { sent, received } = await transfer(join(from, 'top'));
  expect(read(dir)).toEqual({ top: kept });
  expect(modeOf(join(dir, 'top/run'))).toBe(0o700);
  expect(received.events[1]).toMatchObject({ event: 'offer', names: ['top/'], files: 4, bytes: 11 });
  expect(received.events.at(-2)).toEqual({ event: 'progress', bytes: 11, total: 11 });
  expect(namesOf(sent).slice(0, 2)).toEqual(['warning', 'code']);
  expect(warningsOf(sent)).toEqual([
    'magic-wormhole cannot carry links. Left out: "top/shortcut".',
    'magic-wormhole cannot carry empty folders. Left out: "top/hollow" and 2 more.',
  ]);
});

test.for([
  [undefined, 'files'],
  ['both', 'both'],
])('several paths with the name %s travel as the folder %s', async ([name, folder]) => {
  const from = grow({ a: '1', b: { c: '2' } });
  const { received } = await (
    await site()
  ).transfer([join(from, 'a'), join(from, 'b')], { name }, { memory: true });
  const files = received.files.map(({ name, bytes }) => `${name} ${Buffer.from(bytes)}`);
  expect(files).toEqual([`${folder}/a 1`, `${folder}/b/c 2`]);
});

test('files are sent as they are when the receiver comes', async () => {
  const { send, receive, dir } = await site();
  const from = join(grow({ top: { a: 'old', hollow: {} } }), 'top');
  const onEvent = ({ event }) => event === 'code' && plant(from, { a: 'newer' }) && receive();
  const sent = await send(from, { onEvent });
  expect([read(dir), sent.bytes, warningsOf(sent).length]).toEqual([{ top: { a: 'newer' } }, 5, 1]);
});

test('long runs of zeros arrive, also at the end and over an earlier part', async () => {
  const { transfer, dir } = await site();
  const bytes = Buffer.concat([Buffer.alloc(2 ** 19), BYTES.subarray(0, 2 ** 18), Buffer.alloc(2 ** 18)]);
  writeFileSync(join(dir, 'data.nt-part'), BYTES);
  await transfer({ bytes });
  expect(readFileSync(join(dir, 'data')).equals(bytes)).toBe(true);
});

test('with a chosen code, the receiver may come first', async () => {
  const { send, receive, mailbox } = await site();
  const receiving = receive({ code: '12-Our.Secret' });
  await vi.waitFor(() => expect(mailbox.heard).toHaveLength(1), { timeout: 30_000 });
  expect((await send({ text: 'hi' }, { code: '12-Our.Secret' })).failed).toBeUndefined();
  expect((await receiving).text).toBe('hi');
});

test('a stream that keeps its chunks gets its own', async () => {
  const stream = new PassThrough();
  const collected = buffer(stream);
  await (await site()).transfer({ bytes: BYTES }, {}, { stream });
  stream.end();
  expect((await collected).equals(BYTES)).toBe(true);
});

test('behind a proxy, everything goes through it to the relay', async () => {
  const { transfer, mailbox } = await site();
  const [{ transit, port }, { proxy, asked }] = [await transitRelay(), await connectProxy()];
  const { received } = await transfer({ bytes: BYTES }, { transit, path: 'relay' }, { transit, proxy });
  expect(received).toMatchObject({ path: 'relay', bytes: BYTES.length });
  expect(asked).toEqual([`127.0.0.1:${mailbox.port}`, `127.0.0.1:${port}`]);
});

test("a peer's relay on a private network is not dialled through a proxy", async () => {
  const { send, receive, mailbox } = await site();
  const [{ transit }, { proxy, asked }] = [await transitRelay(), await connectProxy()];
  const refused = new AbortController();
  const onLog = (line) => line.includes('is not on the internet') && refused.abort();
  send({ bytes: BYTES }, { transit, path: 'relay' });
  const { failed } = await receive({ proxy, onLog, signal: refused.signal });
  expect([failed, asked]).toEqual(['aborted', [`127.0.0.1:${mailbox.port}`]]);
});

test('with no way between them, both sides say so', async () => {
  const { transfer } = await site();
  const { sent, received } = await transfer({ bytes: BYTES }, { path: 'relay' }, { path: 'relay' });
  for (const { error } of [sent, received])
    expect(error.message).toContain('Neither side has a transit relay.');
  expect(failures({ sent, received })).toEqual(['no-link', 'no-link']);
});

test('an offer is answered after the server dropped both sides', async () => {
  const { transfer, mailbox } = await site();
  const acceptOffer = () => (mailbox.cut(), true);
  expect(failures(await transfer({ bytes: BYTES }, {}, { acceptOffer }))).toEqual([undefined, undefined]);
});

test.for([
  ['a wrong code', {}, { code: '7-crossover-cobra' }, 'wrong-code'],
  ['a declined offer', {}, { acceptOffer: () => false }, 'declined'],
  ['a verifier that the sender refuses', { confirmSas: () => false }, {}, 'sas-refused'],
  ['a verifier that the receiver refuses', {}, { confirmSas: () => false }, 'sas-refused'],
])('%s ends both sides, and leaves nothing', async ([, sending, receiving, code]) => {
  const { transfer, dir, mailbox } = await site();
  expect(failures(await transfer({ bytes: BYTES }, sending, receiving))).toEqual([code, code]);
  expect([read(dir), mailbox.held()]).toEqual([{}, { nameplates: 0, mailboxes: 0 }]);
});

test('a side that is interrupted tells the other, with no advice to resume', async () => {
  const { transfer, dir } = await site();
  const onEvent = ({ event }, stop) => event === 'progress' && stop.abort();
  const { sent, received } = await transfer({ bytes: BYTES }, { limit: 1000 }, { onEvent });
  expect(failures({ sent, received })).toEqual(['cancelled', 'aborted']);
  expect(sent.error.hint).toContain('cannot resume');
  expect(finished(dir)).toEqual([]);
});

test.for([
  ['a file', 'top/a', 'top/a'],
  ['an empty file', 'top/z', 'top/z'],
  ["a folder's last, empty file", 'top', 'top/z'],
])('%s that changes on the way fails both sides', async ([, sent, changed]) => {
  const { transfer, dir } = await site();
  const from = grow({ top: { a: BYTES, z: '' } });
  const acceptOffer = () => (appendFileSync(join(from, changed), 'more'), true);
  expect(failures(await transfer(join(from, sent), {}, { acceptOffer }))).toEqual(['disk', 'cancelled']);
  expect(finished(dir)).toEqual([]);
});

test('the sender gets no receipt for what could not be put in place', async () => {
  const { transfer, dir } = await site();
  const onEvent = ({ event, bytes, total }) => {
    if (event === 'progress' && bytes === total) rmSync(join(dir, 'data.nt-part'));
  };
  expect(failures(await transfer({ bytes: BYTES }, {}, { onEvent }))).toEqual(['cancelled', 'disk']);
  const onText = () => Promise.reject(new Error('no room'));
  expect(failures(await transfer({ text: 'hi' }, {}, { onText }))).toEqual(['cancelled', 'internal']);
});

test('a longer part from an earlier attempt leaves no trace', async () => {
  const { transfer, dir } = await site();
  writeFileSync(join(dir, 'data.nt-part'), BYTES);
  await transfer({ bytes: Buffer.from('short') });
  expect(read(dir)).toEqual({ data: 'short' });
});

test('an issued code that nobody holds is unknown, and a sender gives up at its timeout', async () => {
  const { send, receive, mailbox } = await site();
  expect((await receive({ timeout: 0.05 })).failed).toBe('unknown-code');
  expect((await send({ text: 'hi' }, { timeout: 0.05 })).failed).toBe('peer-lost');
  expect(mailbox.held()).toEqual({ nameplates: 0, mailboxes: 0 });
});

test.for([
  ['post-quantum', () => ({ text: 'hi' }), { pq: true }],
  ['post-quantum', () => ({ text: 'hi' }), { kem: 'x-wing' }],
  ['left out', () => grow({ a: '' }), { keepGoing: true }],
  ['unknown length', () => ({ stream: Readable.from([]) })],
  ['no files', () => grow({ hollow: {} })],
  ['past the limit', () => ({ text: '"'.repeat(300_000) })],
  ['auto, tcp or relay', () => ({ text: 'hi' }), { path: 'webrtc' }],
  ['mailbox server', () => ({ text: 'hi' }), { server: undefined }],
  ['mailbox server', () => ({ text: 'hi' }), { server: '127.0.0.1:1' }],
  ['2 to 16 words', () => ({ text: 'hi' }), { code: undefined, words: 1 }],
  ['transit relay', () => ({ text: 'hi' }), { transit: 'nowhere' }],
])('"%s" is said before the server is contacted', async ([words, input, options]) => {
  const { send, mailbox } = await site();
  const { error, events } = await send(input(), options);
  expect([error.message, events, mailbox.requests]).toEqual([expect.stringContaining(words), [], []]);
});
