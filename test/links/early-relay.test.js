// The server's relay opens early, so that a small transfer never waits.
import { expect, test } from 'vitest';
import { carry } from '../tunnel/world.js';
import { dialing, flood, MIB, ROLES } from './dialing.js';

test('a small message crosses within 0.4 s, and no WebRTC engine is loaded for it', async () => {
  const { clock, a, b, enginesLoaded } = dialing({ relay: true, webrtc: true });
  await clock.finish(carry(a, b, [new Uint8Array(100)]));
  expect(clock.now()).toBeLessThan(400);
  await clock.run(400);
  expect([a.path, enginesLoaded]).toEqual(['relay', [0, 0]]);
});

test('an idle connection still moves to WebRTC', async () => {
  const { clock, events } = dialing({ relay: true, webrtc: true, ice: true });
  await clock.run(1500);
  expect(events).toEqual(ROLES.map(() => ['relay', 'webrtc']));
});

test.each(ROLES)('the relay carries 3 MiB from the %s until the direct ways have had 3 s', async (sender) => {
  const pair = dialing({ relay: true, webrtc: true });
  await flood(pair, 3000, sender);
  expect(pair.a.movedBytes / MIB).toBeGreaterThanOrEqual(3);
  expect(pair.a.movedBytes / MIB).toBeLessThanOrEqual(3.5);
  await pair.clock.run(2000);
  expect(pair.a.movedBytes / MIB).toBeGreaterThan(6);
  expect(pair.relays.size).toBe(1);
});

test('TCP that has connected is waited for, however slowly it proves itself', async () => {
  const { clock, events, relays, enginesLoaded } = dialing({
    relay: true,
    webrtc: true,
    reachable: [true, true],
    link: { delay: 400 },
  });
  await clock.run(5000);
  expect([events, relays.size, enginesLoaded]).toEqual([[['tcp'], ['tcp']], 0, [0, 0]]);
});

test('a used-up quota does not end a connection that can go direct', async () => {
  const { clock, a, b } = dialing({ relay: true, quota: '1 GB a day', webrtc: true, ice: true });
  await clock.run(10_000);
  expect([a.path, b.path, a.signal.aborted, b.signal.aborted]).toEqual(['webrtc', 'webrtc', false, false]);
});

test('a used-up quota ends one that cannot, once the direct ways have had their turn', async () => {
  const { clock, a, b } = dialing({ relay: true, quota: '1 GB a day', webrtc: true });
  await clock.run(3500);
  for (const { signal } of [a, b]) expect(signal.reason).toMatchObject({ code: 'quota' });
});
