import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { sleep } from '../../src/base/waiting.js';
import { nodeCodec } from '../../src/node/platform/codec.js';
import { TYPES } from '../../src/transfer/messages.js';
import { noise } from '../support/scratch.js';
import { attempt, carry, MIB } from './pipes.js';
import { end, file, offer, playSender, raw } from './script.js';

const TEXT = Buffer.from(
  Array.from({ length: 120_000 }, (_, at) => `${at} GET /index.html 200 OK\n`).join(''),
);
const RANDOM = noise()(TEXT.length);

/** Time passes only when someone waits for it, and then at once. Only one may wait at a time. */
function leapingClock() {
  let now = 0;
  return {
    now: () => now,
    after(ms, action) {
      const timer = setImmediate(() => {
        now += ms;
        action();
      });
      return () => clearImmediate(timer);
    },
  };
}

/** Sends the bytes over a link of `rate` bytes a second, on a virtual clock. `times` has each message's. */
async function over(rate, bytes, { send, receive, blame = 'link' } = {}) {
  const clock = leapingClock();
  const times = [];
  const tap = async ({ message, pipe }) => {
    if (![TYPES.data, TYPES.deflated].includes(message[0])) return;
    times.push({ ms: clock.now(), bytes: message.length });
    const ms = (message.length / rate) * 1000;
    await sleep(clock, ms, pipe.signal);
    if (blame === 'link') pipe.congestedMs += ms;
  };
  const { wire, files } = await carry(
    { bytes },
    { memory: true },
    { tap, send: { clock, ...send }, receive },
  );
  expect(Buffer.compare(files[0].bytes, bytes)).toBe(0);
  return { wire, times, seconds: clock.now() / 1000 };
}

describe('compression', () => {
  test('turns itself on for text on a slow link', async () => {
    const { seconds } = await over(1e6, TEXT);
    expect(seconds).toBeLessThan(TEXT.length / 1e6 / 3);
  });

  test.each([
    ['data that does not shrink', 1e6, RANDOM],
    ['a fast link', 2e8, Buffer.concat(Array(8).fill(TEXT))],
    ['a receiver that is slower than the link', 1e6, TEXT, { blame: 'receiver' }],
    ['`compress: false`', 1e6, TEXT, { send: { compress: false } }],
    ['a receiver that cannot inflate', 1e6, TEXT, { receive: { codec: {} } }],
  ])('stays off for %s', async (_, rate, bytes, options) => {
    expect((await over(rate, bytes, options)).wire).toMatchObject({ data: bytes.length, deflated: 0 });
  });

  test('follows data that changes its nature', async () => {
    const { wire } = await over(1e6, Buffer.concat([TEXT, RANDOM, TEXT, TEXT]));
    expect(wire.data).toBeGreaterThan(RANDOM.length * 0.8);
    expect(wire.data).toBeLessThan(RANDOM.length + TEXT.length);
  });

  test('inflates a full message, and not a byte more', async () => {
    const codes = [];
    for (const size of [MIB - 1, MIB]) {
      const messages = [
        ...offer([file(0, 'f', size)]),
        raw(7, deflateRawSync(Buffer.alloc(size))),
        end(size),
      ];
      codes.push((await playSender(messages, { memory: true })).error?.code);
    }
    expect(codes).toEqual([undefined, 'protocol']);
  });

  test('stops inflating at the bound, before it has read the rest', async () => {
    // Whoever inflates all of it finds that it is cut short.
    const bomb = deflateRawSync(Buffer.alloc(16 * MIB)).subarray(0, -10);
    expect(() => inflateRawSync(bomb)).toThrow('unexpected end');
    await expect(nodeCodec.inflate(bomb, MIB)).rejects.toMatchObject({ code: 'ERR_BUFFER_TOO_LARGE' });
  });

  test('is refused by a receiver that did not ask for it', async () => {
    const messages = [...offer([file(0, 'f')]), raw(7, deflateRawSync('x')), end(1)];
    expect((await playSender(messages, { memory: true }, { codec: {} })).error.code).toBe('protocol');
  });
});

describe('`limit`', () => {
  test.each([1000, 50_000, 1e6])('holds %i bytes a second, evenly', async (limit) => {
    const { seconds, times } = await over(Infinity, RANDOM.subarray(0, 3 * limit), { send: { limit } });
    expect(seconds).toBeGreaterThanOrEqual(3);
    expect(seconds).toBeLessThan(3.1);
    for (const { ms } of times) {
      const halfSecond = times.filter((time) => time.ms >= ms && time.ms < ms + 500);
      expect(halfSecond.reduce((sum, { bytes }) => sum + bytes, 0)).toBeLessThan(0.6 * limit);
    }
  });

  test('counts bytes on the wire, so text goes faster', async () => {
    const { seconds, wire } = await over(Infinity, TEXT, { send: { limit: 200_000 } });
    expect((wire.data + wire.deflated) / seconds / 200_000).toBeCloseTo(1, 1);
    expect(seconds).toBeLessThan(TEXT.length / 200_000 / 3);
  });
});

describe('success is the word of the receiver', () => {
  const sinkWith = (writer) => ({
    open: async () => ({ write() {}, finish: () => [], ...writer }),
    close() {},
  });

  test('the sender shows only what was written, and reads little ahead of it', async () => {
    let [written, ahead, shownAhead] = [0, 0, 0];
    const write = async (bytes) => {
      await new Promise(setImmediate);
      written += bytes.length;
    };
    const shown = [];
    const emit = ({ event, bytes }) => {
      if (event !== 'progress') return;
      shown.push(bytes);
      shownAhead = Math.max(shownAhead, bytes - written);
    };
    const tap = ({ wire }) => (ahead = Math.max(ahead, wire.data - written));
    await carry({ bytes: RANDOM }, sinkWith({ write }), { tap, send: { reporter: { emit } } });
    expect([shownAhead, shown.at(-1)]).toEqual([0, RANDOM.length]);
    expect(ahead).toBeLessThan(MIB / 4);
  });

  test('a failure after the last byte still fails the sender', async () => {
    const finish = () => Promise.reject(new Error('the flush failed'));
    const { sent, wire } = await attempt({ bytes: RANDOM }, sinkWith({ finish }));
    expect([wire.data, sent.error.message]).toEqual([RANDOM.length, 'the flush failed']);
  });

  test.each([
    ['end', true, undefined],
    ['end', false, 'cancelled'],
    ['data', true, 'cancelled'],
  ])('with no receipt, a farewell at "%s" with done: %s gives the error %s', async (at, done, code) => {
    const tap = ({ message, pipe }) => {
      if (message[0] !== TYPES[at]) return;
      pipe.peerIsDone = done;
      throw new NtError('cancelled', 'farewell');
    };
    const { sent } = await attempt({ bytes: RANDOM }, sinkWith({}), { tap });
    expect([sent.error?.code, sent.bytes]).toEqual([code, code ? undefined : RANDOM.length]);
  });
});

test('text of 16 MiB arrives, and a byte more is refused before anything is sent', async () => {
  const text = 'é'.repeat(8 * MIB);
  expect((await carry({ text }, { memory: true }, { messageBytes: MIB })).received.text === text).toBe(true);
  await expect(carry({ text: `${text}.` }, { memory: true })).rejects.toMatchObject({ code: 'limit' });
});
