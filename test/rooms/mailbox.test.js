import { expect, test } from 'vitest';
import { mailboxServer } from './support/mailbox.js';
import { cable, expectTalk, failure, meet, never, venueAt } from './support/peers.js';
import { ourServer } from './support/servers.js';

const NOTHING = { nameplates: 0, mailboxes: 0 };

test('the nameplate is released on meeting, and the mailbox on leaving', async () => {
  const server = await mailboxServer();
  const { sender, receiver } = await meet(await venueAt(server.url));
  await expectTalk(sender, receiver);
  expect(server.held()).toEqual({ nameplates: 0, mailboxes: 1 });
  await Promise.all([sender.close(), receiver.close()]);
  expect(server.held()).toEqual(NOTHING);
});

test('a sender that gives up, and a receiver with an unknown code, leave nothing behind', async () => {
  const server = await mailboxServer();
  const venue = await venueAt(server.url);
  await (await venue.issue()).room.close();
  await failure(venue.redeem('55'));
  expect(server.held()).toEqual(NOTHING);
});

test('a side that has lost its connection makes another to give back what it holds', async () => {
  const server = await mailboxServer();
  const { room } = await (await venueAt(server.url)).issue();
  server.cut();
  await room.close();
  expect(server.held()).toEqual(NOTHING);
});

test('what a killed sender left in the mailbox of a chosen code misleads nobody', async () => {
  const server = await mailboxServer();
  const closers = [];
  const line = await cable(server.port, (close) => closers.push(close));
  const killed = await venueAt(`mailbox+ws://127.0.0.1:${line.port}/v1`);
  await killed.join('backup', 'sender');
  await expect.poll(() => server.heard).toHaveLength(1);
  for (const close of closers) close();

  const venue = await venueAt(server.url);
  const { room: receiver } = await venue.join('backup', 'receiver');
  await expectTalk((await venue.join('backup', 'sender')).room, receiver);
});

test('the message of the day is shown once, as plain text', async () => {
  const server = await mailboxServer({ welcome: { motd: 'Be\n\u001b[31mkind' } });
  const venue = await venueAt(server.url);
  const { sender, receiver } = await meet(venue, await venueAt(server.url));
  server.cut();
  await expectTalk(sender, receiver);
  expect(venue.reporter.events).toEqual([
    { event: 'warning', message: expect.stringContaining('says: Be \\x1b[31mkind') },
  ]);
});

test.for([
  [{ error: 'Closed for repairs' }, /says: Closed for repairs/],
  [{ 'permission-required': { hashcash: { bits: 6 } } }, /wants a permission/],
])('the welcome %j ends the attempt', async ([welcome, message]) => {
  const venue = await venueAt((await mailboxServer({ welcome })).url);
  expect(await failure(venue.issue())).toMatchObject({
    code: 'signaling',
    message: expect.stringMatching(message),
  });
});

test('a signaling server is not taken for a mailbox server', async () => {
  const venue = await venueAt(`mailbox+ws://127.0.0.1:${(await ourServer()).port}/v1`);
  expect((await failure(venue.issue())).message).toMatch(/not a mailbox server/);
});

test('there is no relay, and no STUN server but for `public`', async () => {
  const { room } = await (await venueAt((await mailboxServer()).url)).issue();
  expect(await room.services(never)).toEqual({ iceServers: [], relay: false });
});
