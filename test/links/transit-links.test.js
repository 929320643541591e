// Which transit relay the sides use, and when. Debian's relay carries the tests in test/suites/net.
import { expect, test } from 'vitest';
import { carry, same } from '../tunnel/world.js';
import { dialing, ROLES } from './dialing.js';

const [ONE, TWO] = ['one.test', 'two.test'];
const both = (value) => [value, value];

test.each([
  ['both name it', both({ relay: ONE, follows: false }), []],
  ['only the host names it', [{ relay: ONE }, {}], [1]],
  ['only the guest names it', [{}, { relay: ONE }], [0]],
  ['the guest names another', [{ relay: ONE }, { relay: TWO }], [1]],
  [
    'the host names another, and the guest keeps to its own',
    [{ relay: TWO }, { relay: ONE, follows: false }],
    [0],
  ],
])(
  'a relay is used after the direct ways, and the users are told, when %s',
  async (_, transit, followers) => {
    const { clock, a, b, transitsDialled, warnings } = dialing({ transit });
    await clock.run(2900);
    expect(transitsDialled).toEqual([[], []]);
    const messages = [Buffer.alloc(500_000, 'transit')];
    expect(same(await clock.finish(carry(a, b, messages)), messages)).toBe(true);
    expect([a.path, transitsDialled]).toEqual(['relay', both([ONE])]);
    for (const side of [0, 1]) {
      const ending = followers.includes(side) ? ', which the other side named.' : '.';
      expect(warnings[side]).toEqual([expect.stringContaining(`transit relay at ${ONE}:1${ending}`)]);
    }
  },
);

test("the server's relay is implied, unless the user names one", async () => {
  const services = both({ transit: { host: ONE, port: 1 } });
  for (const [transit, used] of [
    [both({}), ONE],
    [both({ relay: TWO }), TWO],
  ]) {
    const { clock, transitsDialled } = dialing({ services, transit });
    await clock.run(4000);
    expect(transitsDialled).toEqual(both([used]));
  }
});

test('two relays take turns when one is lost, and both give way to a direct link', async () => {
  const net = { transit: [{ relay: ONE }, { relay: TWO }] };
  const { clock, a, events, transitsDialled } = dialing(net);
  await clock.run(4000);
  net.deadRelays = [ONE];
  await clock.run(10_000);
  expect([a.path, transitsDialled]).toEqual(['relay', both([ONE, TWO])]);
  net.reachable = [true, true];
  await clock.run(30_000);
  expect(events.map((paths) => paths.at(-1))).toEqual(both('tcp'));
  expect(a.surplus(2)).toEqual([]);
});

test.each([
  ['a direct link works', { reachable: [true, true] }, 'tcp'],
  ['the server has a relay', { relay: true }, 'relay'],
  ['a side compares the digits', { hidden: [false, true] }, undefined],
  ['the guest is a released one', { released: [false, true] }, undefined],
])('none is contacted when %s', async (_, net, path) => {
  const { clock, a, transitsDialled } = dialing({ ...net, transit: both({ relay: ONE }) });
  await clock.run(20_000);
  expect([a.path, transitsDialled]).toEqual([path, [[], []]]);
});

test.each([0, 1])(
  'side %i names its relay only after the digits, even if it has no other way',
  async (side) => {
    const transit = ROLES.map((_, index) => (index === side ? { relay: ONE } : {}));
    const { clock, a, dialers } = dialing({
      transit,
      relayOnly: both(true),
      hidden: [side === 0, side === 1],
    });
    await clock.run(30_000);
    dialers[side].reveal();
    await clock.run(300);
    expect(a.path).toBe('relay');
  },
);

test("sides that must not follow each other's relays say what would help", async () => {
  const transit = [ONE, TWO].map((relay) => ({ relay, follows: false }));
  const { clock, a, b, transitsDialled } = dialing({ transit, relayOnly: both(true) });
  await clock.run(100);
  for (const { signal } of [a, b]) expect(signal.reason.hint).toContain('the same --transit');
  expect(transitsDialled).toEqual([[], []]);
});

test.each([
  ['a guest that follows only to the first relay that it named', { follows: true }, false, [ONE]],
  ['a guest that does not follow to none', { follows: false }, false, []],
  ['a hidden guest to none', { follows: true }, true, []],
])('a host can send %s', async (_, guest, hidden, dialled) => {
  const { clock, voices, transitsDialled } = dialing({
    transit: [{ relay: ONE }, guest],
    hidden: [false, hidden],
  });
  await clock.run(100);
  const transit = { relay: `tcp:${TWO}:1`, follows: true };
  voices[0].send({ type: 'dial', round: 0, paths: ['tcp'], addresses: [], transit });
  for (const host of [ONE, TWO]) voices[0].send({ type: 'transit', link: 9, relay: `tcp:${host}:1` });
  await clock.run(100);
  expect(transitsDialled[1]).toEqual(dialled);
});
