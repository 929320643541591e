import { expect, test } from 'vitest';
import { carry, world } from './world.js';

const messagesOf = (count, bytes) => Array.from({ length: count }, () => Buffer.alloc(bytes));

test('a link never queues much more than it delivers in two round trips and 150 ms', async () => {
  const { clock, a, b, connect } = world();
  const cable = [0, 0];
  let longestMs = 0;
  const spoil = (frame) => ((longestMs = Math.max(longestMs, cable[0] - clock.now())), [frame]);
  connect({ delay: 25, rate: 5000, cable, spoil });
  await clock.finish(carry(a, b, messagesOf(200, 64_000)));
  expect(longestMs).toBeGreaterThan(100);
  expect(longestMs).toBeLessThan(280);
});

test('on a short path a WebRTC link soon has large records', async () => {
  const { clock, a, b, connect } = world();
  connect({ path: 'webrtc', delay: 1, rate: 30_000 });
  await clock.finish(carry(a, b, messagesOf(150, 64_000)));
  expect(a.messageBytes).toBe(512 * 1024);
});
