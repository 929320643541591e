import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BUFFER_BYTES } from '../../src/tunnel/credit.js';
import { MAX_MESSAGE_BYTES } from '../../src/tunnel/channel.js';
import { noise } from '../support/scratch.js';
import { carry, RECORD, recordsOn, same, world } from './world.js';

const messagesOf = (count, size) => {
  const next = noise();
  return Array.from({ length: count }, () => next(size));
};

const fate = fc.oneof(
  { weight: 6, arbitrary: fc.constant((frame) => [frame]) },
  fc.constant(() => []),
  fc.constant((frame) => [frame, frame]),
  fc.nat(900).map((delay) => (frame) => [{ frame, delay }]),
  fc.nat(900).map((delay) => (frame) => [frame, { frame, delay }]),
);
const badLink = fc.record({
  path: fc.constantFrom('tcp', 'webrtc', 'relay'),
  opensAt: fc.nat(3000),
  delay: fc.nat(200),
  fates: fc.array(fate, { minLength: 1, maxLength: 30 }),
  death: fc.option(fc.record({ after: fc.nat(4000), silent: fc.boolean() })),
});
const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 50 }), fc.integer({ min: 1, max: 150_000 })), {
  maxLength: 25,
});

test('messages arrive once and in order, both ways, over links that drop, delay, duplicate and die', async () => {
  const property = fc.asyncProperty(
    fc.array(badLink, { maxLength: 5 }),
    sizes,
    sizes,
    async (links, there, back) => {
      const { clock, a, b, connect } = world();
      for (const { opensAt, fates, death, ...options } of links) {
        clock.after(opensAt, () => {
          let [turn, dead] = [0, false];
          const ends = connect({
            ...options,
            spoil: (frame) => (dead ? [] : fates[turn++ % fates.length](frame)),
          });
          const die = () =>
            death.silent ? (dead = true) : ends.forEach((end) => end.listener.closed('cut'));
          if (death) clock.after(death.after, die);
        });
      }
      clock.after(30_000, () => connect());
      const next = noise();
      const [sent, returned] = [there.map(next), back.map(next)];
      const [atB, atA] = await clock.finish(Promise.all([carry(a, b, sent), carry(b, a, returned)]));
      return same(atB, sent) && same(atA, returned);
    },
  );
  await fc.assert(property, { numRuns: 150 });
});

test('one link that loses every third frame still delivers', async () => {
  const { clock, a, b, connect, log } = world();
  let turn = 0;
  connect({ spoil: (frame) => (frame[0] === RECORD && turn++ % 3 === 0 ? [] : [frame]) });
  const messages = messagesOf(30, 20_000);
  expect(same(await clock.finish(carry(a, b, messages)), messages)).toBe(true);
  expect(log).toEqual(['link 1 up: tcp', 'link 1 up: tcp']);
});

test('a healthy link carries each record once, up to the largest', async () => {
  const { clock, a, b, connect } = world();
  const [end] = connect({ rate: 5000, delay: 40 });
  const messages = messagesOf(20, MAX_MESSAGE_BYTES);
  expect(same(await clock.finish(carry(a, b, messages)), messages)).toBe(true);
  expect(recordsOn(end)).toHaveLength(20);
  await expect(a.send(new Uint8Array(MAX_MESSAGE_BYTES + 1))).rejects.toMatchObject({ code: 'internal' });
});

test('a reader that stops holds the sender at the buffer size, without counting as congestion', async () => {
  const { clock, a, b, connect } = world();
  connect({ delay: 0 });
  const message = new Uint8Array(256 * 1024);
  let sent = 0;
  const sending = (async () => {
    for (; sent < 2 * BUFFER_BYTES; sent += message.length) await a.send(message);
  })();
  await clock.run(600_000);
  expect(sent).toBeGreaterThan(BUFFER_BYTES * 0.9);
  expect(sent).toBeLessThanOrEqual(BUFFER_BYTES);
  const reading = (async () => {
    for (let read = 0; read < 2 * BUFFER_BYTES;) read += (await b.receive()).length;
  })();
  await clock.finish(Promise.all([sending, reading]));
  expect(a.congestedMs).toBeLessThan(1000);
});

test('records are shared between links, and a resent one is the same ciphertext', async () => {
  const { clock, a, b, connect } = world();
  let stuck = false;
  const [slow] = connect({ rate: 1000, spoil: (frame) => (stuck ? [] : [frame]) });
  const [good] = connect({ rate: 1000 });
  clock.after(200, () => (stuck = true));
  const messages = messagesOf(60, 32_000);
  expect(same(await clock.finish(carry(a, b, messages)), messages)).toBe(true);
  // Well before the stuck link is found dead.
  expect(clock.now()).toBeLessThan(4000);

  const withoutSerial = (end) => recordsOn(end).map((frame) => frame.subarray(9).toString('latin1'));
  const [onSlow, onGood] = [withoutSerial(slow), withoutSerial(good)];
  expect(onSlow.length).toBeGreaterThan(5);
  expect(onSlow.filter((record) => onGood.includes(record)).length).toBeGreaterThan(0);
  expect(new Set([...onSlow, ...onGood]).size).toBe(60);
});

test('only the best path carries records', async () => {
  const { clock, a, b, connect } = world();
  const [relay] = connect({ path: 'relay' });
  const [direct] = connect({ path: 'webrtc' });
  await clock.run(100);
  await clock.finish(carry(a, b, messagesOf(10, 100_000)));
  expect([a.path, recordsOn(relay).length, recordsOn(direct).length]).toEqual(['webrtc', 0, 10]);
});

test('records grow on a fast link and stay small on a slow one', async () => {
  const sizeAt = async (rate, bytes) => {
    const { clock, a, b, connect } = world();
    connect({ rate, delay: 5 });
    await clock.finish(carry(a, b, messagesOf(bytes / 32_000, 32_000)));
    return a.messageBytes;
  };
  expect(await sizeAt(100, 1_600_000)).toBe(16 * 1024);
  expect(await sizeAt(100_000, 16_000_000)).toBe(512 * 1024);
});
