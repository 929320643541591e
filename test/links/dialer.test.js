// The dialer's decisions, on a virtual clock. Real engines and NATs are in test/connection and test/suites/net.
import { expect, test } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { dialing, ROLES } from './dialing.js';

test.each([
  [1, 1],
  [25, 2],
])(
  'at %i ms, %i of two TCP links stay, no relay opens, and the room sees no address',
  async (delay, kept) => {
    const net = { reachable: [true, true], relay: true, link: { delay } };
    const { clock, a, b, events, relays, said } = dialing(net);
    await clock.run(20_000);
    expect([events, a.links.length, b.links.length, relays.size]).toEqual([
      [['tcp'], ['tcp']],
      kept,
      kept,
      0,
    ]);
    expect(said).toHaveLength(2);
    expect(Buffer.concat(said).includes('192.0.2.7')).toBe(false);
  },
);

test('for a released guest the relay opens after about 3 s, and gives way to a direct link', async () => {
  const net = { relay: true, released: [false, true] };
  const { clock, events } = dialing(net);
  await clock.run(2900);
  expect(events).toEqual([[], []]);
  await clock.run(400);
  expect(events).toEqual([['relay'], ['relay']]);
  net.reachable = [false, true];
  await clock.run(10_000);
  expect(events).toEqual(ROLES.map(() => ['relay', 'tcp']));
});

test('a lost direct link is reported, replaced by the relay, and won back', async () => {
  const net = { reachable: [true, false], relay: true };
  const { clock, events } = dialing(net);
  await clock.run(2000);
  net.reachable = undefined;
  await clock.run(20_000);
  net.reachable = [true, false];
  await clock.run(60_000);
  expect(events).toEqual(ROLES.map(() => ['tcp', 'reconnecting', 'relay', 'tcp']));
});

test('a side that may use only the relay gets it at once, and again when it drops', async () => {
  const { clock, a, events, relays } = dialing({
    reachable: [true, true],
    relay: true,
    relayOnly: [false, true],
  });
  await clock.run(200);
  expect(events).toEqual([['relay'], ['relay']]);
  for (const end of relays.get(0)) end.listener.closed(1006, '');
  await clock.run(200);
  expect([a.path, relays.size]).toEqual(['relay', 2]);
});

test('a side that got no answer from /ice still tries the relay', async () => {
  const { clock, events } = dialing({ relay: true, services: [{}, { relay: undefined }] });
  await clock.run(4000);
  expect(events).toEqual([['relay'], ['relay']]);
});

test.each([
  ['dial', (round) => ({ round, paths: ['tcp'], addresses: Array(16).fill({ host: '192.0.2.7', port: 7 }) })],
  ['more', () => ({ count: 8 })],
  ['relay', (link) => ({ link })],
])('a flood of %s signals is obeyed only slowly', async (type, fields) => {
  const net = { reachable: [true, false], relay: true };
  const { clock, voices, attempts } = dialing(net);
  await clock.run(1000);
  net.reachable = [false, false];
  for (let number = 1; number <= 500; number++) voices[0].send({ type, ...fields(number) });
  await voices[0].flushed();
  await clock.run(2000);
  const early = attempts[1];
  await clock.run(3000);
  expect(attempts[1]).toBeGreaterThan(early);
  expect(attempts[1]).toBeLessThanOrEqual(128 + 5 * 8);
});

test('a relay quota ends the transfer with the reason', async () => {
  const { clock, a, relays } = dialing({ relay: true });
  await clock.run(4000);
  relays.get(0)[0].listener.closed(4008, '1 GB a day');
  await clock.run(10);
  expect(a.signal.reason).toMatchObject({ code: 'quota', message: expect.stringContaining('1 GB a day') });
});

test.each([
  ['nothing connects', {}, /no relay.*refused/, 26_000],
  ['the sides share no path', { relayOnly: [true, false] }, /No path suits both/, 100],
])('when %s, both sides say so and what would help', async (_, net, message, ms) => {
  const { clock, a, b } = dialing(net);
  await clock.run(ms);
  for (const { signal } of [a, b]) {
    expect(signal.reason).toMatchObject({ code: 'no-link', message: expect.stringMatching(message) });
    expect(signal.reason.hint).toContain('nt serve');
  }
});

test.each([
  ['says that the peer left', (inbox) => inbox.fail(new NtError('peer-lost', 'left')), 'peer-lost'],
  ['forges a signal', (inbox) => inbox.push(new Uint8Array(40)), 'wrong-code'],
])('a server that %s cannot end a direct link', async (_, meddle, code) => {
  const net = { reachable: [true, true] };
  const { clock, a, inboxes } = dialing(net);
  await clock.run(1000);
  meddle(inboxes[0]);
  await clock.run(60_000);
  expect([a.path, a.signal.aborted]).toEqual(['tcp', false]);
  net.reachable = undefined;
  await clock.run(10_000);
  expect(a.signal.reason).toMatchObject({ code });
});

test.each([0, 1])(
  'side %i neither shows nor dials an address until its user has compared the digits',
  async (side) => {
    const net = { reachable: [true, true], relay: true, hidden: [side === 0, side === 1] };
    const { clock, events, attempts, dialers, shown } = dialing(net);
    await clock.run(400_000);
    expect([shown[side], attempts, events]).toEqual([false, [0, 0], [[], []]]);
    dialers[side].reveal();
    await clock.run(200);
    expect(events).toEqual([['tcp'], ['tcp']]);
  },
);

test('a hidden host keeps a peer that would not wait on the relay', async () => {
  const net = { reachable: [true, true], relay: true, hidden: [true, false], released: [false, true] };
  const { clock, events, dialers, shown } = dialing(net);
  await clock.run(10_000);
  expect([shown[0], events]).toEqual([false, [['relay'], ['relay']]]);
  dialers[0].reveal();
  await clock.run(200);
  expect(events).toEqual(ROLES.map(() => ['relay', 'tcp']));
});

test('a hidden peer that falls silent is lost after the timeout', async () => {
  const net = { hidden: [false, true] };
  const { clock, a } = dialing(net);
  await clock.run(1000);
  net.mute = [false, true];
  await clock.run(301_000);
  expect(a.signal.reason).toMatchObject({ code: 'peer-lost' });
});
