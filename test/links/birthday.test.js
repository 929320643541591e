// When the birthday method runs. Its sockets are tested in test/node/webrtc/nat, and real NATs in test/suites/net.
import { expect, test } from 'vitest';
import { carry } from '../tunnel/world.js';
import { dialing, flood, MIB, ROLES } from './dialing.js';

const HARD = { relay: true, webrtc: true, nats: ['cone', 'symmetric'], link: { delay: 2, rate: 1000 } };
const STEPS = { cone: ['stun', 'probe'], symmetric: ['stun', 'listen'] };
const MAPPING = { host: '192.0.2.7', port: 7000, symmetric: true };

test.each(
  ROLES.flatMap((sender) => [
    ['cone', 'symmetric', sender],
    ['symmetric', 'cone', sender],
  ]),
)('a %s host and a %s guest go direct when the %s sends much', async (host, guest, sender) => {
  const pair = dialing({ ...HARD, nats: [host, guest] });
  await flood(pair, 2900, sender);
  expect(pair.natSteps).toEqual([[], []]);
  await pair.clock.run(2000);
  expect(pair.events).toEqual(ROLES.map(() => ['relay', 'webrtc']));
  expect(pair.natSteps).toEqual([STEPS[host], STEPS[guest]]);
});

test.each([
  ['ordinary ICE works', { ice: true }, [[], []]],
  ['the guest is a released one', { released: [false, true] }, [[], []]],
  ['both NATs are symmetric', { nats: ['symmetric', 'symmetric'] }, [['stun'], ['stun']]],
  ['both NATs are cones', { nats: ['cone', 'cone'] }, [['stun'], ['stun']]],
])('nothing is probed when %s', async (_, net, steps) => {
  const pair = dialing({ ...HARD, ...net });
  await flood(pair, 5000);
  expect(pair.natSteps).toEqual(steps);
});

test('nothing is probed for a connection that carries little', async () => {
  const { clock, a, b, natSteps } = dialing(HARD);
  await clock.finish(carry(a, b, Array(3).fill(new Uint8Array(MIB))));
  await clock.run(60_000);
  expect(natSteps).toEqual([[], []]);
});

test('two misses are the end of it, and the relay goes on', async () => {
  const net = { ...HARD, probesMiss: true };
  const pair = dialing(net);
  await flood(pair, 3500);
  net.relayRate = 200;
  await pair.clock.run(35_000);
  expect(pair.natSteps[0]).toEqual([...STEPS.cone, ...STEPS.cone]);
  expect(pair.events).toEqual([['relay'], ['relay']]);
});

test('the second try wins back a link that was lost', async () => {
  const net = { ...HARD };
  const pair = dialing(net);
  await flood(pair, 5000);
  net.udpIsCut = true;
  await pair.clock.run(8000);
  net.udpIsCut = false;
  await pair.clock.run(4000);
  expect(pair.events[0].filter((event) => event !== 'reconnecting')).toEqual([
    'relay',
    'webrtc',
    'relay',
    'webrtc',
  ]);
});

/** Has the host ask for many tries at once, and returns how often the guest probed. */
async function demand({ clock, voices, natSteps }) {
  for (let link = 100; link < 110; link++) {
    voices[0].send({ type: 'birthday', link, step: 'nat', mapping: MAPPING });
    voices[0].send({ type: 'birthday', link, step: 'open' });
    await clock.run(100);
  }
  return natSteps[1].filter((step) => step === 'probe').length;
}

test.each([
  ['twice at most', 2 * MIB, {}, 2],
  ['not before much has moved', 1000, {}, 0],
  ['not while it is hidden', 2 * MIB, { hidden: [false, true] }, 0],
  ['not while there is a direct link', 2 * MIB, { ice: true }, 0],
])('whatever the host asks, a guest probes %s', async (_, bytes, net, times) => {
  const pair = dialing({ ...HARD, nats: ['symmetric', 'cone'], ...net });
  await pair.clock.run(100);
  if (net.hidden) {
    pair.voices[0].send({
      type: 'dial',
      round: 0,
      paths: ['relay', 'webrtc'],
      addresses: [],
      features: ['birthday'],
    });
    for (const voice of pair.voices) voice.send({ type: 'relay', link: 50 });
  }
  await pair.clock.finish(carry(pair.a, pair.b, Array(4).fill(new Uint8Array(bytes / 4))));
  await pair.clock.run(2000);
  expect(await demand(pair)).toBe(times);
});
