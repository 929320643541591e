import { afterEach, expect, test, vi } from 'vitest';
import { NEVER } from '../../src/base/waiting.js';
import { hostContact, shakeWithContact, visitContact } from '../../src/contacts/meet.js';
import { DAY_MS, lobbyName, today } from '../../src/contacts/rooms.js';
import { hostLobby } from '../../src/connection/lobby/index.js';
import { tap } from '../cli/tap.js';
import { channels, fieldsOf } from '../handshake/peers.js';
import { hosting, pairOf, setupFor, sharedServer } from './support.js';

afterEach(() => vi.useRealTimers());

const server = sharedServer();
const [atDesk, atLaptop] = pairOf();

const run = (contact, role, end, purpose = 'request') =>
  shakeWithContact({ contact, role, purpose })({ ...end, id: 'room' }, NEVER).then(
    () => 'met',
    ({ code }) => code,
  );

async function meeting(host, guest) {
  const ends = channels();
  const results = await Promise.all([run(host, 'host', ends.host), run(guest, 'guest', ends.guest)]);
  return { results, messages: ends.messages };
}
const recorded = await meeting(atDesk, atLaptop);

test('a meeting is post-quantum', () => {
  expect(recorded.results).toEqual(['met', 'met']);
  expect(fieldsOf(recorded.messages[0])).toMatchObject({ pq: true, kem: 0x647a });
});

test.each([
  ['host', atDesk, [1, 3]],
  ['guest', atLaptop, [0, 2]],
])('a recorded meeting cannot be replayed to its %s, even in the same room', async (role, contact, heard) => {
  const end = channels()[role];
  for (const index of heard) end.inbox.push(recorded.messages[index]);
  expect(await run(contact, role, end)).toBe('wrong-code');
});

test("a side's own guest cannot be reflected to its own host, even in the same room", async () => {
  expect((await meeting(atDesk, atDesk)).results).toEqual(['wrong-code', 'wrong-code']);
});

/** Resolves with the events of a guest that has met the host. */
async function visit(contact, clock) {
  const { setup, events } = setupFor('guest', { confirmSas: () => false }, clock);
  await (await visitContact(setup, contact)).close();
  return events.map(({ event }) => event);
}

test("a server's log has no room in common for two days, and the host moves at midnight", async () => {
  const logs = [await tap(server), await tap(server)];
  const [desk, laptop] = pairOf();
  const { entered, skip } = await hosting(server.url, (...job) => hostContact(job[0], job[1], desk, job[2]));
  // However slow this machine is, the guest's head start does not run out.
  const patient = (clock) => ({
    ...clock,
    after: (ms, action) => clock.after(ms > 2000 && ms <= 3000 ? 60_000 : ms, action),
  });

  expect(await visit({ ...laptop, server: logs[0].url }, patient)).not.toContain('sas');
  vi.setSystemTime(Date.now() + DAY_MS);
  skip();
  await entered(lobbyName({ contact: desk, role: 'host', purpose: 'request' }, today()));
  await visit({ ...laptop, server: logs[1].url }, patient);

  const [before, after] = logs.map((log) => log.heard().match(/(?<=appID=)[0-9a-f-]{36}/g));
  expect(Math.min(before.length, after.length)).toBeGreaterThan(1);
  expect(before.filter((room) => after.includes(room))).toEqual([]);
});

test.each([-1, 1])('a host whose date is off by %i is found', async (offset) => {
  const [desk, laptop] = pairOf('laptop', 'desk', server.url);
  const side = { contact: desk, role: 'host', purpose: 'request' };
  const lobby = { name: lobbyName(side, today() + offset), shake: shakeWithContact(side) };
  await hosting(server.url, (setup, rendezvous, hooks) =>
    hostLobby(setup, rendezvous, { ...lobby, ...hooks }),
  );
  // The head start is over as soon as it has begun.
  let skipped = -3000;
  const hasty = (clock) => ({ ...clock, now: () => clock.now() + (skipped += 3000) });
  expect(await visit(laptop, hasty)).not.toContain('warning');
});
