import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodeFrame } from '../../src/rooms/frames.js';
import { never, say } from './support/peers.js';
import { drain, pair, simulate } from './support/simulation.js';

const MINUTE = 60_000;

test('messages arrive once and in order, however the server drops, delays, repeats and cuts', async () => {
  const side = fc.constantFrom('A', 'B');
  const step = fc.oneof(
    fc.record({ says: side }),
    fc.record({ says: side }),
    fc.record({ cut: side }),
    fc.record({ dead: side }),
    fc.record({ wait: fc.nat(3000) }),
  );
  const fates = fc.array(fc.array(fc.nat(2000), { maxLength: 3 }), { maxLength: 80 });
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { maxLength: 40, size: 'max' }),
      fates,
      fc.boolean(),
      async (steps, fates, pings) => {
        const world = await simulate({ pings });
        const left = [...fates];
        world.delays = () => left.shift() ?? [1];
        const rooms = { A: await world.join('host'), B: await world.join('guest') };
        const got = { A: drain(rooms.B), B: drain(rooms.A) };
        const said = { A: [], B: [] };
        for (const [index, { says, cut, dead, wait }] of steps.entries()) {
          if (says) say(rooms[says], (said[says][said[says].length] = `message ${index}`));
          if (dead) Object.assign(world.seat(dead) ?? {}, { dead: true });
          world.seat(cut)?.cut();
          if (wait) await world.clock.pass(wait);
        }
        await world.clock.pass(10 * MINUTE);
        expect(got).toEqual({ A: { heard: said.A }, B: { heard: said.B } });
      },
    ),
    { numRuns: 60 },
  );
});

describe.each([
  ['Node', true],
  ['a browser', false],
])('in %s', (_platform, pings) => {
  test('a waiting sender is never silent for 20 s, and says little', async () => {
    const world = await simulate({ pings });
    await world.join('host');
    await world.clock.pass(5 * MINUTE);
    const times = [...world.sent.map(({ at }) => at), world.clock.now()];
    expect(Math.max(...times.slice(1).map((at, index) => at - times[index]))).toBeLessThan(20_000);
    expect(world.sent.map(({ text }) => text).join('').length).toBeLessThan(15_000);
    expect(world.sockets).toHaveLength(pings ? 1 : 6);
  });

  test('a dead socket is replaced under the same sid, and a sound one is kept', async () => {
    const { world, clock } = await pair({ pings });
    await clock.pass(2 * MINUTE);
    expect(world.sockets).toHaveLength(2);
    const old = Object.assign(world.seat('A'), { dead: true });
    await clock.pass(21_000);
    expect(world.seat('A')).not.toBe(old);
    expect(world.seat('A').sid).toBe(old.sid);
    expect(world.sent.some(({ text }) => text?.includes(old.sid))).toBe(false);
  });

  test('a probe finds a dead socket in about two seconds', async () => {
    const { world, clock, sender, receiver } = await pair({ pings });
    sender.probe();
    await clock.pass(3000);
    expect(world.sockets).toHaveLength(2);
    world.seat('A').dead = true;
    const got = drain(receiver);
    say(sender, 'still here');
    sender.probe();
    await clock.pass(2100);
    expect(got.heard).toEqual(['still here']);
  });
});

test('a room tries to rejoin for ever, at least every two seconds but not in a rush', async () => {
  const { world, clock, sender, receiver } = await pair();
  world.reachable = false;
  world.seat('A').cut();
  await clock.pass(10 * MINUTE);
  expect(world.dials.length).toBeGreaterThan(300);
  expect(world.dials.length).toBeLessThan(620);
  world.reachable = true;
  const got = drain(receiver);
  say(sender, 'back');
  await clock.pass(2100);
  expect(got.heard).toEqual(['back']);
});

test('a seat that stays busy after a cut does not end the room', async () => {
  const world = await simulate();
  const got = drain(await world.join('guest'));
  world.seat('B').cut();
  for (let tries = 0; tries < 20; tries++) {
    await world.clock.pass(2000);
    world.seat('B').cut(1008, 'side B busy');
  }
  say(await world.join('host'), 'at last');
  await world.clock.pass(2100);
  expect(got).toEqual({ heard: ['at last'] });
});

test('a code expires after an hour, unless it was used or chosen', async () => {
  const world = await simulate();
  const unused = drain((await world.rendezvous.issue(never)).room);
  await world.clock.pass(59 * MINUTE);
  expect(unused.error).toBeUndefined();
  await world.clock.pass(2 * MINUTE);
  expect(unused.error.code).toBe('unknown-code');

  const other = await simulate();
  const { room, slot } = await other.rendezvous.issue(never);
  await Promise.all([other.rendezvous.redeem(slot, never), other.clock.pass(61 * MINUTE)]);
  const lonely = await simulate();
  const chosen = await lonely.join('host');
  const ends = [drain(room), drain(chosen)];
  await lonely.clock.pass(61 * MINUTE);
  expect(ends).toEqual([{ heard: [] }, { heard: [] }]);
});

test('closing takes half a second at most, and leaves no timer', async () => {
  const { world, clock, sender, receiver } = await pair();
  world.delays = () => [];
  say(sender, 'lost');
  await Promise.all([sender.close(), receiver.close(), clock.pass(500)]);
  expect([clock.timers.size, world.seat('A'), world.seat('B')]).toEqual([0, undefined, undefined]);
});

test('services are fetched again once they are old, and kept while the server is away', async () => {
  let credential = 'first';
  const answer = () =>
    credential
      ? { status: 200, text: JSON.stringify({ iceServers: [{ urls: ['turn:t'], credential }] }) }
      : { status: 503, text: '' };
  const { clock, receiver } = await pair({ answer });
  const known = async () => (await receiver.services(never)).iceServers[0].credential;
  credential = 'second';
  expect(await known()).toBe('first');
  await clock.pass(2 * MINUTE);
  expect(await known()).toBe('second');
  credential = undefined;
  await clock.pass(2 * MINUTE);
  expect(await known()).toBe('second');
});

test('a server that has not answered is not taken for one without a relay', async () => {
  let answer = { status: 503, text: '' };
  const { receiver } = await pair({ answer: () => answer });
  expect(await receiver.services(never)).toStrictEqual({ iceServers: [] });
  answer = { status: 404, text: '' };
  expect(await receiver.services(never)).toStrictEqual({ iceServers: [], relay: false });
});

test('a sender is still there after five minutes behind a proxy that cuts sockets idle for 60 s', async () => {
  const world = await simulate();
  const { room, slot } = await world.rendezvous.issue(never);
  const got = drain(room);
  for (let ms = 0; ms < 5 * MINUTE; ms += 1000) {
    await world.clock.pass(1000);
    if (world.clock.now() - world.sent.at(-1).at >= MINUTE) world.seat('A').cut();
  }
  const [receiver] = await Promise.all([world.rendezvous.redeem(slot, never), world.clock.pass(10)]);
  say(receiver, 'at last');
  await world.clock.pass(10);
  expect([got, world.dials.length]).toEqual([{ heard: ['at last'] }, 2]);
});

test('a side that leaves before it has heard its peer still tells it', async () => {
  const world = await simulate();
  const receiver = await world.join('guest');
  await world.clock.pass(10);
  const sender = await world.join('host');
  const got = drain(receiver);
  await Promise.all([sender.close(), world.clock.pass(10)]);
  expect(got.error.code).toBe('peer-lost');
});

test('a silent peer draws a warning', async () => {
  const world = await simulate();
  await world.join('host');
  for (let times = 0; times < 3; times++) world.seat('A').hear('{"type":"room_full"}');
  await world.clock.pass(MINUTE);
  expect(world.reporter.events).toEqual([
    { event: 'warning', message: expect.stringMatching(/noisytransfer/) },
  ]);
});

test.each([
  ['later', 1e6, 'open'],
  ['earlier', -1e6, 'refused'],
])('when greetings cross with a host that came %s, one of the two stays', async (_, offset, outcome) => {
  const world = await simulate();
  const room = await world.join('host');
  const rival = (fields) =>
    world.seat('A').hear(encodeFrame({ from: 'rival', role: 'sender', ack: 0, ...fields }));
  rival({ kind: 'hello' });
  rival({ kind: 'busy', since: Date.now() + offset });
  const refused = room.met(never).catch(() => 'refused');
  expect(await Promise.race([refused, world.clock.pass(1000).then(() => 'open')])).toBe(outcome);
});
