import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NEVER } from '../../../src/base/waiting.js';
import { limitedGuesses } from '../../../src/connection/lobby/index.js';
import { doorsOf } from '../../../src/connection/lobby/rooms.js';
import { autoRendezvous } from '../../../src/node/platform/auto/rendezvous.js';
import { Mdns } from '../../../src/node/lan/mdns.js';
import { mailboxAt } from '../../node/platform/auto/sides.js';
import { mailboxServer } from '../../rooms/support/mailbox.js';
import { failure, recorder, rendezvousAt } from '../../rooms/support/peers.js';
import { ourServer, plainServer, sidesServer } from '../../rooms/support/servers.js';
import { counter, deferred, echoLobby, shakeFor, side, visit } from './support.js';

const PLACES = {
  'the LAN': async () => ({}),
  'nt serve': ourServer,
  'the plain Go server': plainServer,
  'the Go server with sides': sidesServer,
  'a mailbox server': mailboxServer,
};
const CONFIRM = 3;

test.each(Object.keys(PLACES))('guests who come at once are all served on %s', async (place) => {
  const { url } = await PLACES[place]();
  const { name } = await echoLobby(url);
  const texts = ['a', 'b', 'c', 'd'];
  expect(await Promise.all(texts.map((text) => visit(url, name, text)))).toEqual(texts);
});

test('on the LAN, the lobbies of one host share a port, which it keeps between guests', async () => {
  const host = await side('host');
  const ports = new Set();
  const join = host.rendezvous.join;
  host.rendezvous.join = async (...args) => {
    const hosted = await join(...args);
    ports.add(hosted.page);
    return hosted;
  };
  const lobbies = [await echoLobby(undefined, { host }), await echoLobby(undefined, { host })];
  for (const { name } of [...lobbies, ...lobbies]) expect(await visit(undefined, name, 'x')).toBe('x');
  expect([...ports]).toEqual([expect.stringMatching(/^http:.*:\d+\/$/)]);
});

test('a host on auto serves guests from the LAN, from the mailbox server and on auto', async () => {
  const { url } = await mailboxServer();
  const onAuto = async (role) => {
    const own = await side(role);
    const { clock } = own.setup.platform;
    const ways = {
      lan: () => own.rendezvous,
      publicServer: () => mailboxAt(url),
      clock,
      reporter: recorder(),
    };
    return { ...own, rendezvous: autoRendezvous(ways) };
  };
  const { name } = await echoLobby(undefined, { host: await onAuto('host') });
  const visits = [
    visit(undefined, name, 'a'),
    visit(url, name, 'b'),
    visit(undefined, name, 'c', { guest: await onAuto('guest') }),
  ];
  expect(await Promise.all(visits)).toEqual(['a', 'b', 'c']);
});

test('a host on the LAN whose multicast failed at first tries again', async () => {
  const host = await side('host');
  const start = vi.spyOn(Mdns.prototype, 'start').mockRejectedValueOnce(new Error('no network yet'));
  onTestFinished(() => start.mockRestore());
  expect((await failure(echoLobby(undefined, { host }))).message).toBe('no network yet');
  const { name } = await echoLobby(undefined, { host });
  expect(await visit(undefined, name, 'x')).toBe('x');
});

test('a guest may come first, and may know the lobby by one of several names', async () => {
  const [{ url }, name] = [await ourServer(), randomUUID()];
  const visiting = visit(url, name, 'early', { names: () => ['yesterday', name, 'tomorrow'] });
  await echoLobby(url, { name });
  expect(await visiting).toBe('early');
});

test('a guest that sits silent in the room holds up no other', async () => {
  const { url } = await ourServer();
  const { name } = await echoLobby(url);
  await (await rendezvousAt(url)).join(name, 'guest');
  expect(await visit(url, name, 'next')).toBe('next');
});

test('a guest whose host greets it and says no more comes again', async () => {
  const [{ url }, name] = [await ourServer(), randomUUID()];
  const { room } = await (await rendezvousAt(url)).join(name, 'host');
  const visiting = visit(url, name, 'again');
  const left = await failure(room.receive(AbortSignal.timeout(30_000)));
  expect(left.code).toBe('peer-lost');
  await room.close();
  await echoLobby(url, { name });
  expect(await visiting).toBe('again');
});

test('the lobby outlives its server', async () => {
  const first = await ourServer();
  const { name } = await echoLobby(first.url);
  expect(await visit(first.url, name, 'before')).toBe('before');
  await first.close();
  await ourServer({ port: first.port });
  expect(await visit(first.url, name, 'after')).toBe('after');
});

test('without a budget, no failed handshake ends the lobby', async () => {
  const { url } = await ourServer();
  const { name } = await echoLobby(url);
  for (let guess = 0; guess < 4; guess++) {
    const error = await failure(visit(url, name, '', { shake: shakeFor('guest', `guess ${guess}`) }));
    expect(error.code).toBe('wrong-code');
  }
  expect(await visit(url, name, 'still')).toBe('still');
});

test('right guesses spend nothing, and the third wrong one ends the lobby', async () => {
  const [{ url }, warnings] = [await ourServer(), []];
  const { name, ended } = await echoLobby(url, { guesses: limitedGuesses(3, (text) => warnings.push(text)) });
  for (const guess of ['one', 'two', 'three']) {
    expect(await visit(url, name, guess)).toBe(guess);
    await failure(visit(url, name, '', { shake: shakeFor('guest', guess) }));
  }
  expect(await ended).toMatchObject({ code: 'wrong-code' });
  expect(warnings).toEqual(['Someone tried a wrong code (1 of 3).', 'Someone tried a wrong code (2 of 3).']);
});

test('guesses stop at the budget when they are made in parallel and abandoned midway', async () => {
  const { url } = await ourServer();
  const [replied, tested, leave] = [counter(), counter(), deferred()];
  // Three lobbies with one budget have six doors.
  const budget = limitedGuesses(3, () => undefined);
  const guesses = { spend: (signal) => (replied.add(), budget.spend(signal)) };
  const host = await side('host', url);
  const lobbies = [];
  for (let count = 0; count < 3; count++) lobbies.push(await echoLobby(url, { host, guesses }));

  const rendezvous = await rendezvousAt(url);
  async function guessAndKeepQuiet(door) {
    const { room } = await rendezvous.join(door, 'guest');
    const receive = async (signal) => {
      const message = await room.receive(signal);
      if (message[0] !== CONFIRM) return message;
      tested.add();
      await leave.promise;
      throw new Error('gone');
    };
    await failure(
      shakeFor('guest', door)({ id: room.id, send: (bytes) => room.send(bytes), receive }, NEVER),
    );
    await room.close();
  }
  const guessing = lobbies.flatMap(({ name }) => doorsOf(name)).map(guessAndKeepQuiet);
  onTestFinished(leave.resolve);

  await Promise.all([replied.reaches(6), tested.reaches(3)]);
  await setTimeout(100);
  leave.resolve();
  expect(await Promise.race(lobbies.map(({ ended }) => ended))).toMatchObject({ code: 'wrong-code' });
  host.stop();
  await Promise.all(guessing);
  expect(tested.count).toBe(3);
});
