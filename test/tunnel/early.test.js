import { expect, test } from 'vitest';
import { EARLY_BYTES } from '../../src/tunnel/early.js';
import { carry, linkPair, RECORD, recordsOn, same, world } from './world.js';

const DELAY_MS = 50;
const MESSAGES = ['offer', 'data', 'end'].map((text) => Buffer.from(text));
const isEarly = (frame) => frame[0] === RECORD && frame.readBigUInt64BE(1) === 0n;
const early = () => world({ options: () => ({ onEarly: () => 0 }) });

test.each([
  ['with early records', early, 1],
  ['without', world, 3],
])('%s, the first messages arrive after the right number of crossings', async (_, make, crossings) => {
  const { clock, a, b, connect } = make();
  connect({ delay: DELAY_MS });
  expect(same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES)).toBe(true);
  expect(clock.now()).toBe(crossings * DELAY_MS);
});

test('the path is reported once, before the first message is delivered', async () => {
  const seen = [];
  const options = (role) => ({
    onEarly: () => 0,
    onFirstPath: (path) => role === 'guest' && seen.push(path),
  });
  const { clock, a, b, connect } = world({ options });
  connect({ path: 'relay' });
  void a.send(MESSAGES[0]);
  seen.push(String(await clock.finish(b.receive())));
  connect({ path: 'tcp' });
  await clock.run(1000);
  expect(seen).toEqual(['relay', 'offer']);
});

test('whoever connects to us gets no early record before a valid challenge', async () => {
  const { clock, a } = early();
  const [ours] = linkPair(clock);
  await a.send(MESSAGES[0]);
  a.attach(ours, { accepted: true });
  await a.send(MESSAGES[1]);
  await clock.run(1000);
  expect(ours.sent).toEqual([]);
});

test.each([
  ['bytes', [Buffer.alloc(EARLY_BYTES), Buffer.of(1)], 1],
  ['records', Array.from({ length: 20 }, (_, index) => Buffer.of(index)), 8],
])('a link that never proves itself gets a limited number of %s', async (_, messages, count) => {
  const { clock, a } = early();
  const [ours] = linkPair(clock);
  a.attach(ours);
  for (const message of messages) void a.send(message);
  await clock.run(1000);
  expect(recordsOn(ours)).toHaveLength(count);
});

test('a peer that ignores early records gets them in the usual way', async () => {
  const { clock, a, b, connect } = early();
  const [ours] = connect({ spoil: (frame) => (isEarly(frame) ? [] : [frame]) });
  expect(same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES)).toBe(true);
  expect(recordsOn(ours).map(isEarly)).toEqual([true, true, true, false, false, false]);
});

test('an altered early record closes its link, and is not delivered', async () => {
  const { clock, a, b, connect, log } = early();
  const alter = (frame) => Buffer.concat([frame.subarray(0, -1), Buffer.of(frame.at(-1) ^ 1)]);
  connect({ spoil: (frame) => [isEarly(frame) ? alter(frame) : frame] });
  clock.after(1000, () => connect());
  expect(same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES)).toBe(true);
  expect(log).toContain('a tcp link failed its proof: forged record');
});

test('a copy that came by another way is delivered once, and the first status acknowledges it', async () => {
  const options = () => ({ onEarly: (number, message) => b.take(number, message) });
  const { clock, a, b, connect } = world({ options });
  expect(same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES)).toBe(true);
  const [ours] = connect();
  expect(await clock.finish(a.drain(1000))).toBe(true);
  expect(recordsOn(ours).every(isEarly)).toBe(true);
  const later = [Buffer.from('later')];
  expect(same(await clock.finish(carry(a, b, later)), later)).toBe(true);
});
