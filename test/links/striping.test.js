import { expect, test } from 'vitest';
import { recordsOn } from '../tunnel/world.js';
import { dialing, flood } from './dialing.js';

const OWN_RATE = { delay: 25, rate: 300 };

test.each([
  ['host', 'tcp', 16, { reachable: [false, true] }],
  ['host', 'tcp', 16, { reachable: [true, false] }],
  ['guest', 'tcp', 16, { reachable: [false, true] }],
  ['guest', 'tcp', 16, { reachable: [true, false] }],
  ['host', 'webrtc', 8, { webrtc: true, ice: true }],
  ['guest', 'webrtc', 8, { webrtc: true, ice: true }],
])(
  'where each link has a rate of its own, a sending %s gets %s links up to %i: %j',
  async (sender, path, count, net) => {
    const pair = dialing({ ...net, link: OWN_RATE });
    await flood(pair, 5000, sender);
    expect([pair.a.path, pair.a.links.length]).toEqual([path, count]);
  },
);

test('a short path keeps one link', async () => {
  const pair = dialing({ reachable: [false, true], link: { delay: 1, rate: 2000 } });
  await flood(pair, 3000);
  expect([pair.a.links.length, pair.attempts]).toEqual([1, [1, 1]]);
});

test.each([
  [1000, 6],
  // A sample holds one record or none, so the rate seems to slump all the time.
  [100, 9],
])(
  'on a full path of %i kB/s, new links are closed unused, and tried at most %i times in 30 s',
  async (rate, probes) => {
    const pair = dialing({ reachable: [false, true], link: { delay: 25, rate, cable: [0, 0] } });
    const seen = new Set();
    const attach = pair.a.attach.bind(pair.a);
    pair.a.attach = (link, options) => (seen.add(link), attach(link, options));
    await flood(pair, 30_000);
    expect([...seen].filter((link) => recordsOn(link).length > 0)).toHaveLength(1);
    expect(pair.a.links.length).toBeLessThanOrEqual(4);
    expect(seen.size).toBeGreaterThan(1);
    expect(seen.size).toBeLessThanOrEqual(1 + 3 * probes);
  },
);

test('links are given up once the queue has filled', async () => {
  const net = { reachable: [false, true], link: { delay: 25, rate: 50 } };
  const pair = dialing(net);
  await flood(pair, 15_000);
  expect(pair.a.links).toHaveLength(16);
  // From now on a new link waits behind other traffic.
  net.link = { delay: 50, rate: 50 };
  await pair.clock.run(75_000);
  expect(pair.a.links.filter((link) => recordsOn(link).length > 0)).toHaveLength(2);
});

test('links that were given up come back while the queue is empty', async () => {
  const pair = dialing({ reachable: [false, true], link: { delay: 25, rate: 50 } });
  await flood(pair, 15_000);
  const before = pair.a.links;
  await pair.clock.run(20_000);
  expect([pair.a.links.length, pair.a.links.filter((link) => before.includes(link)).length]).toEqual([16, 8]);
});
