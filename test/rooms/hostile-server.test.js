import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { failure, never, say } from './support/peers.js';
import { drain, pair, simulate } from './support/simulation.js';

const frame = (fields) =>
  JSON.stringify({ type: 'ice', nt: { from: 'x', role: 'sender', ack: 0, ...fields } });

describe('a hostile server', () => {
  const fields = fc.record(
    {
      kind: fc.constantFrom('hello', 'here', 'ack', 'busy', 'data', 'bye', 'later'),
      from: fc.constantFrom('x', 'y', ''),
      role: fc.constantFrom('sender', 'receiver', 7),
      ack: fc.oneof(fc.integer(), fc.double()),
      seq: fc.oneof(fc.nat(3), fc.double()),
      data: fc.oneof(fc.base64String(), fc.string(), fc.constantFrom('=', 'A===', '====', 'AA=A')),
    },
    { requiredKeys: ['kind'] },
  );
  const typed = fc
    .constantFrom('offer', 'ice', 'room_full', 'welcome')
    .map((type) => JSON.stringify({ type }));
  const junk = fc.array(
    fc.oneof(
      fields.map(frame),
      fields.map(frame),
      typed,
      fc.json(),
      fc.string(),
      fc.uint8Array(),
      fc.constant('error: room full'),
    ),
    { maxLength: 30, size: 'max' },
  );

  test('cannot disturb peers that have met with frames that are not theirs', async () => {
    await fc.assert(
      fc.asyncProperty(junk, async (frames) => {
        const { world, clock, sender, receiver } = await pair();
        const got = drain(receiver);
        say(sender, 'one');
        for (const side of ['A', 'B']) frames.forEach(world.seat(side).hear);
        for (const { side, text } of [...world.sent]) world.seat(side).hear(text);
        say(sender, 'two');
        await clock.pass(5000);
        expect(got).toEqual({ heard: ['one', 'two'] });
      }),
    );
  });

  test('can at worst end a lonely room with an ordinary error', async () => {
    await fc.assert(
      fc.asyncProperty(junk, async (frames) => {
        const world = await simulate();
        const room = await world.join('guest');
        const got = drain(room);
        frames.forEach(world.seat('B').hear);
        await world.clock.pass(3000);
        await Promise.all([room.close(), world.clock.pass(1000)]);
        expect(got.error).toBeInstanceOf(NtError);
        expect(world.clock.timers.size).toBe(0);
      }),
    );
  });

  test('cannot fill memory with messages that nobody reads', async () => {
    const world = await simulate();
    const room = await world.join('guest');
    world.seat('B').hear(frame({ kind: 'data', seq: 0, data: 'AAAA'.repeat(100_000) }));
    for (let seq = 0; seq < 5000; seq++) world.seat('B').hear(frame({ kind: 'data', seq, data: 'QQ==' }));
    const got = drain(room);
    await world.clock.pass(1);
    expect(got.heard).toEqual(Array(256).fill('A'));
  });

  test('cannot fill memory with messages that nobody acknowledges', async () => {
    const { world, clock, sender } = await pair();
    const got = drain(sender);
    world.delays = () => [];
    for (let count = 0; count < 5000; count++) say(sender, 'unheard');
    await clock.pass(1);
    expect(got.error).toMatchObject({ code: 'peer-lost' });
    expect(world.sent.filter(({ text }) => text?.includes('"kind":"data"'))).toHaveLength(1024);
  });

  test("cannot pass a forged bye off as the peer's cancel", async () => {
    const { world, clock, receiver } = await pair();
    const got = drain(receiver);
    const { from } = JSON.parse(world.sent.find(({ side }) => side === 'A').text).nt;
    world.seat('B').hear(frame({ kind: 'bye', seq: 0, from }));
    await clock.pass(1);
    expect(got.error).toMatchObject({ code: 'peer-lost' });
  });

  test('cannot hold up a side by never answering /ice and dropping the room again and again', async () => {
    const world = await simulate({ answer: () => new Promise(() => 0) });
    const room = await world.join('guest');
    let services;
    room.services(never).then((known) => (services = known));
    for (let cuts = 0; cuts < 3; cuts++) {
      await world.clock.pass(2000);
      world.seat('B').cut();
    }
    expect(services).toEqual({ iceServers: [] });
  });

  test('gets an ordinary error for any answer to a request', async () => {
    const body = fc.oneof(
      fc.json(),
      fc.string(),
      fc
        .record({
          code: fc.jsonValue(),
          appID: fc.uuid(),
          expiresAt: fc.string(),
          iceServers: fc.jsonValue(),
        })
        .map(JSON.stringify),
    );
    await fc.assert(
      fc.asyncProperty(fc.oneof(fc.constant(200), fc.nat(999)), body, async (status, text) => {
        const world = await simulate({ answer: () => ({ status, text }) });
        const [error] = await Promise.all([
          failure(world.rendezvous.redeem('1234', never)),
          world.clock.pass(5000),
        ]);
        expect(['signaling', 'unknown-code']).toContain(error.code);
        const issued = await world.rendezvous.issue(never).catch((error) => error);
        expect(issued.slot ?? issued.code).toMatch(/^(\d{1,8}|signaling)$/);
      }),
    );
  });

  test('gets an ordinary error from a mailbox client too', async () => {
    const hex = fc.oneof(
      fields.map((each) => Buffer.from(frame(each)).toString('hex')),
      fc.string(),
    );
    const response = fc.record({
      type: fc.constantFrom('welcome', 'allocated', 'claimed', 'message', 'pong', 'pong', 'error', 'ack'),
      welcome: fc.oneof(fc.jsonValue(), fc.record({ motd: fc.string() })),
      nameplate: fc.oneof(fc.jsonValue(), fc.constant('4')),
      mailbox: fc.oneof(fc.jsonValue(), fc.constant('box')),
      side: fc.string(),
      body: hex,
      error: fc.jsonValue(),
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.oneof(response.map(JSON.stringify), fc.string()), { maxLength: 40, size: 'max' }),
        async (texts) => {
          const world = await simulate({ server: 'mailbox+ws://server.test/v1' });
          const ending = failure(
            world.rendezvous
              .redeem('4', never)
              .then(async (room) => (await room.close(), Promise.reject(new NtError('cancelled', 'met')))),
          );
          for (const text of texts) {
            await world.clock.pass(1);
            world.seat(null)?.hear(text);
          }
          await world.clock.pass(60_000);
          expect(await ending).toBeInstanceOf(NtError);
          expect([world.clock.timers.size, world.seat(null)]).toEqual([0, undefined]);
        },
      ),
    );
  });
});
