import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { makeCode } from '../../../../src/code/index.js';
import { randomId } from '../../../../src/rooms/ids.js';
import { mailboxServer } from '../../../rooms/support/mailbox.js';
import { expectTalk, never, rendezvousAt } from '../../../rooms/support/peers.js';
import { listen } from '../../../rooms/support/servers.js';
import { deferred, hosting, joining, mailboxAt, PATIENTLY } from './sides.js';

const NOTHING = { nameplates: 0, mailboxes: 0 };

const slotOf = (code) => code.split('-')[0];
const chosen = () => `x${randomId(6)}-correct-horse`;
const met = async (...sides) =>
  expect(await Promise.all(sides.map(({ outcome }) => outcome))).toEqual(['connected', 'connected']);

test.for([
  ['auto', 'lan', 'an issued'],
  ['auto', 'public', 'an issued'],
  ['auto', 'lan', 'a chosen'],
  ['auto', 'public', 'a chosen'],
  ['public', 'auto', 'an issued'],
  ['public', 'auto', 'a chosen'],
])('a host on %s meets a guest on %s with %s code', async ([hostWay, guestWay, kind]) => {
  const server = await mailboxServer();
  const waiting = await hosting(hostWay, server, { code: kind === 'a chosen' ? chosen() : undefined });
  if (hostWay === 'auto') await waiting.event('published');
  await met(waiting, joining(guestWay, server, waiting.code));
});

test.for([
  ['lan', 'public'],
  ['public', 'lan'],
])('a peer who only enters on %s takes the one guess, and %s closes', async ([first, second]) => {
  const server = await mailboxServer();
  const waiting = await hosting('auto', server);
  await waiting.event('published');
  const intruder = await (
    await rendezvousAt(first === 'public' ? server.url : undefined)
  ).redeem(slotOf(waiting.code));
  expect((await intruder.receive(never)).length).toBeGreaterThan(65);

  if (second === 'public') await vi.waitFor(() => expect(server.held()).toEqual(NOTHING), PATIENTLY);
  const late = joining(second, server, waiting.code);
  expect((await late.outcome).code).toMatch(/unknown-code|signaling/);
  expect(waiting.events.map(({ event }) => event)).toEqual(['code', 'published']);
});

test('of two guessers who come at once, only one is told whether it is right', async () => {
  const server = await mailboxServer();
  const waiting = await hosting('auto', server);
  await waiting.event('published');
  const guessers = ['lan', 'public'].map((way) => joining(way, server, makeCode(slotOf(waiting.code)).text));
  const codes = await Promise.all(guessers.map(async ({ outcome }) => (await outcome).code));
  expect(codes.filter((code) => code === 'wrong-code')).toHaveLength(1);
  expect((await waiting.outcome).code).toBe('wrong-code');
});

test('a guest that waits both ways for a chosen code takes the room that its host takes', async () => {
  const [server, code] = [await mailboxServer(), chosen()];
  const guest = joining('auto', server, code);
  await vi.waitUntil(() => server.heard.length > 0, PATIENTLY);
  await met(await hosting('auto', server, { code }), guest);
});

test('a server that says nothing holds up neither the code nor the LAN', async () => {
  const { port } = await listen(createServer());
  const silent = { url: `mailbox+ws://127.0.0.1:${port}/v1` };
  const waiting = await hosting('auto', silent);
  await met(waiting, joining('auto', silent, waiting.code));
  // Whoever had waited for the server would have reported it by now.
  expect(waiting.events.filter(({ event }) => event === 'warning')).toEqual([]);
});

test('a server that is out of reach is reported, and tried again', async () => {
  const welcome = { error: 'Closed for repairs' };
  const server = await mailboxServer({ welcome });
  const waiting = await hosting('auto', server);
  expect((await waiting.event('warning')).message).toMatch(/Closed for repairs.*this network only/);
  delete welcome.error;
  await waiting.event('published');
  await met(waiting, joining('public', server, waiting.code));
});

test.for([true, false])(
  "a stranger's slot is left as it was, where the server lists slots: %s",
  async (lists) => {
    const [server, key] = [await mailboxServer({ lists }), deferred()];
    const waiting = await hosting('auto', server, { confirm: () => key.promise });
    const stranger = await (await mailboxAt(server.url)).occupy(slotOf(waiting.code), never);
    onTestFinished(() => stranger.close());
    key.resolve(true);
    expect((await waiting.event('warning')).message).toMatch(/Someone else .* this network only/);
    expect(waiting.events.some(({ event }) => event === 'published')).toBe(!lists);

    await met(waiting, joining('auto', server, waiting.code));
    await expectTalk(stranger, await (await rendezvousAt(server.url)).redeem(slotOf(waiting.code)));
  },
);

test('a guest whose host is on the LAN never contacts the public server', async () => {
  const server = await mailboxServer();
  const waiting = await hosting('lan', server);
  await met(waiting, joining('auto', server, waiting.code));
  expect(server.requests).toEqual([]);
});

test('without a yes nothing is contacted, and the question ends when a guest comes', async () => {
  const server = await mailboxServer();
  const confirm = vi.fn(() => deferred().promise);
  const waiting = await hosting('auto', server, { confirm });
  const stray = joining('auto', server, makeCode('1').text, { confirm: () => false });
  expect((await stray.outcome).message).toBe('Nobody on this network is waiting with this code.');
  expect(confirm.mock.calls[0][0].aborted).toBe(false);
  await met(waiting, joining('auto', server, waiting.code, { confirm }));
  expect([confirm.mock.calls.map(([signal]) => signal.aborted), server.requests]).toEqual([[true], []]);
});

test('a host that gives up leaves nothing behind, and its code is unknown both ways', async () => {
  const server = await mailboxServer();
  const waiting = await hosting('auto', server);
  await waiting.event('published');
  await waiting.stop();
  expect(server.held()).toEqual(NOTHING);
  const error = await joining('auto', server, makeCode('1').text).outcome;
  expect([error.code, error.message]).toEqual([
    'unknown-code',
    expect.stringMatching(/network or on the public/),
  ]);
});
