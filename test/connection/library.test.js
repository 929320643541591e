// The library in one process, over a real server and real links.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createServer, NtError, receive, send } from '../../src/index.js';
import { LOOPBACK } from '../support/nt.js';
import { noise, scratch } from '../support/scratch.js';

const bytes = noise()(3_000_000);
let server;
beforeAll(async () => (server = await createServer({ host: '127.0.0.1', port: 0 })));
afterAll(() => server.close());

/** Runs both sides. Each result is `{ value }` or `{ error }`, with the events seen. */
async function both(sendOptions, receiveOptions, input = { bytes, name: 'secret-plans.bin' }) {
  const side = (run, { onEvent, ...options }, hear) => {
    const events = [];
    const record = (event) => (events.push(event), hear?.(event), onEvent?.(event));
    return run({ server: server.url, interface: LOOPBACK, ...options, onEvent: record }).then(
      (value) => ({ value, events }),
      (error) => ({ error, events }),
    );
  };
  let receiving;
  const start = ({ event, code }) => {
    const memory = !receiveOptions.dir;
    if (event === 'code')
      receiving = side((options) => receive(code, options), { memory, ...receiveOptions });
  };
  const sent = await side((options) => send(input, options), sendOptions, start);
  return { sent, received: await receiving };
}

const kinds = ({ events }) => [...new Set(events.map(({ event }) => event))];

test.each(['tcp', 'webrtc', 'relay'])('bytes arrive over %s', async (path) => {
  const { sent, received } = await both({ path }, {});
  expect(sent.value).toEqual({ bytes: bytes.length, resumedBytes: 0, path });
  expect(received.value).toMatchObject({ bytes: bytes.length, path });
  expect(bytes.equals(received.value.files[0].bytes)).toBe(true);
  expect(kinds(sent)).toEqual(['code', 'sas', 'path', 'offer', 'progress', 'done']);
  expect(kinds(received)).toEqual(['sas', 'path', 'offer', 'progress', 'done']);
});

test.each(['x-wing', 'x25519-kyber768'])('both users see the same digits with %s', async (kem) => {
  const shown = [];
  const confirmSas = (sas) => shown.push(sas) > 0;
  const { sent, received } = await both({ pq: true, kem, confirmSas }, { confirmSas });
  expect(shown).toEqual([expect.stringMatching(/^\d{6}$/), shown[0]]);
  expect(bytes.equals(received.value.files[0].bytes)).toBe(true);
  expect([...kinds(sent), ...kinds(received)]).not.toContain('warning');
});

test('post-quantum mode without a comparison says what was given up', async () => {
  const { sent, received } = await both({ pq: true }, {});
  for (const { events } of [sent, received])
    expect(events).toContainEqual({ event: 'warning', message: expect.stringContaining('not post-quantum') });
});

test.each(['sender', 'receiver'])(
  'when the %s refuses the digits, no link is made, and no name and no byte is sent',
  async (who) => {
    // Time enough for a link to come up, were one dialled.
    const refusing = { confirmSas: () => setTimeout(500, false) };
    const agreeing = { confirmSas: () => true };
    const dir = scratch();
    const [mine, theirs] = who === 'sender' ? [refusing, agreeing] : [agreeing, refusing];
    const { sent, received } = await both({ pq: true, ...mine }, { dir, ...theirs });
    for (const side of [sent, received]) {
      expect(side.error).toMatchObject({ code: 'sas-refused' });
      expect(kinds(side)).not.toContain('offer');
      expect(kinds(side)).not.toContain('path');
    }
    expect(readdirSync(dir)).toEqual([]);
  },
);

test("a refusal ends the other side's question", async () => {
  let question;
  const confirmSas = (_, signal) => ((question = signal), new Promise(() => 0));
  const { sent } = await both({ confirmSas }, { confirmSas: () => false });
  expect([sent.error.code, question.aborted]).toEqual(['sas-refused', true]);
});

test('a declined offer fails on both sides', async () => {
  const { sent, received } = await both({}, { acceptOffer: () => false });
  expect([sent.error.code, received.error.code]).toEqual(['declined', 'declined']);
});

test.each(['sender', 'receiver'])(
  'when the %s aborts, the other is told and the file has no name',
  async (who) => {
    const controller = new AbortController();
    const aborting = {
      signal: controller.signal,
      onEvent: (e) => e.event === 'progress' && controller.abort(),
    };
    const dir = scratch();
    const { sent, received } = await both(
      { limit: 100_000, ...(who === 'sender' && aborting) },
      { dir, ...(who === 'receiver' && aborting) },
    );
    const codes = who === 'sender' ? ['aborted', 'cancelled'] : ['cancelled', 'aborted'];
    expect([sent.error.code, received.error.code]).toEqual(codes);
    expect(readdirSync(dir)).toEqual(['secret-plans.bin.nt-part']);
  },
);

test('a callback that throws ends the transfer with its error, which the peer is not shown', async () => {
  const onEvent = ({ event }) => {
    if (event === 'path') throw new Error('my own fault');
  };
  const { sent, received } = await both({}, { onEvent });
  expect(received.error).toBeInstanceOf(NtError);
  expect(received.error).toMatchObject({ code: 'internal', message: 'my own fault' });
  expect(sent.error.message).toBe('The receiver failed.');
});

test('sides that allow different paths are told so', async () => {
  const { sent, received } = await both({ path: 'tcp' }, { path: 'relay' });
  expect([sent.error.code, received.error.code]).toEqual(['no-link', 'no-link']);
});

test('with a chosen code the receiver may come first', async () => {
  const [dir, code] = [scratch(), 'backup-correct-horse'];
  const options = { server: server.url, interface: LOOPBACK, pq: true };
  const receiving = receive(code, { ...options, dir });
  await send({ bytes, name: 'x' }, { ...options, code });
  expect((await receiving).saved).toEqual([join(dir, 'x')]);
  expect(readFileSync(join(dir, 'x')).equals(bytes)).toBe(true);
});

test('a timeout that is set bounds the wait for a receiver', async () => {
  const sending = send({ text: 'x' }, { server: server.url, interface: LOOPBACK, timeout: 0.05 });
  await expect(sending).rejects.toMatchObject({ code: 'peer-lost' });
});

test.each([
  { path: 'pigeon' },
  { engine: 'steam' },
  { timeout: -1 },
  { limit: Number.NaN },
  { words: 2 },
  { kem: 'x-wing' },
  { ice: ['example.test'] },
  { interface: 'no-such-interface' },
  { proxy: 'socks5://127.0.0.1:9', path: 'tcp' },
])('%o is refused before a code is issued', async (options) => {
  const events = [];
  const base = { server: server.url, interface: LOOPBACK, onEvent: (event) => events.push(event) };
  await expect(send({ text: 'x' }, { ...base, ...options })).rejects.toMatchObject({ code: 'usage' });
  expect(events).toEqual([]);
});

test('a text that onText cannot take is a failure on both sides', async () => {
  const heard = [];
  const onText = (text) => (heard.push(text), Promise.reject(new NtError('disk', 'No room for it.')));
  const { sent, received } = await both({}, { onText }, { text: 'a password' });
  expect(heard).toEqual(['a password']);
  expect([sent.error?.code, received.error?.code]).toEqual(['disk', 'disk']);
});

test('an onLog that throws ends the transfer as any callback does', async () => {
  const onLog = (message) => {
    if (message.includes('engine')) throw new Error('my own fault');
  };
  const { sent } = await both({ path: 'webrtc', onLog }, {});
  expect(sent.error).toMatchObject({ code: 'internal', message: 'my own fault' });
});
