import { expect, test } from 'vitest';
import { mailboxServer } from './support/mailbox.js';
import { cable, expectTalk, failure, meet, never, rendezvousAt } from './support/peers.js';
import { ourServer } from './support/servers.js';

const NOTHING = { nameplates: 0, mailboxes: 0 };

test('the nameplate is released on meeting, and the mailbox on leaving', async () => {
  const server = await mailboxServer();
  const { sender, receiver } = await meet(await rendezvousAt(server.url));
  await expectTalk(sender, receiver);
  expect(server.held()).toEqual({ nameplates: 0, mailboxes: 1 });
  await Promise.all([sender.close(), receiver.close()]);
  expect(server.held()).toEqual(NOTHING);
});

test('a sender that gives up, and a receiver with an unknown code, leave nothing behind', async () => {
  const server = await mailboxServer();
  const rendezvous = await rendezvousAt(server.url);
  await (await rendezvous.issue()).room.close();
  await failure(rendezvous.redeem('55'));
  expect(server.held()).toEqual(NOTHING);
});

test('a side that has lost its connection makes another to give back what it holds', async () => {
  const server = await mailboxServer();
  const { room } = await (await rendezvousAt(server.url)).issue();
  server.cut();
  await room.close();
  expect(server.held()).toEqual(NOTHING);
});

test('what a killed sender left in the mailbox of a chosen code misleads nobody', async () => {
  const server = await mailboxServer();
  const closers = [];
  const line = await cable(server.port, (close) => closers.push(close));
  const killed = await rendezvousAt(`mailbox+ws://127.0.0.1:${line.port}/v1`);
  await killed.join('backup', 'host');
  await expect.poll(() => server.heard).toHaveLength(1);
  for (const close of closers) close();

  const rendezvous = await rendezvousAt(server.url);
  const { room: receiver } = await rendezvous.join('backup', 'guest');
  await expectTalk((await rendezvous.join('backup', 'host')).room, receiver);
});

test('the message of the day is shown once, as plain text', async () => {
  const server = await mailboxServer({ welcome: { motd: 'Be\n\u001b[31mkind' } });
  const rendezvous = await rendezvousAt(server.url);
  const { sender, receiver } = await meet(rendezvous, await rendezvousAt(server.url));
  server.cut();
  await expectTalk(sender, receiver);
  expect(rendezvous.reporter.events).toEqual([
    { event: 'warning', message: expect.stringContaining('says: Be \\x1b[31mkind') },
  ]);
});

test.for([
  [{ error: 'Closed for repairs' }, /says: Closed for repairs/],
  [{ 'permission-required': { hashcash: { bits: 6 } } }, /wants a permission/],
])('the welcome %j ends the attempt', async ([welcome, message]) => {
  const rendezvous = await rendezvousAt((await mailboxServer({ welcome })).url);
  expect(await failure(rendezvous.issue())).toMatchObject({
    code: 'signaling',
    message: expect.stringMatching(message),
  });
});

test('a signaling server is not taken for a mailbox server', async () => {
  const rendezvous = await rendezvousAt(`mailbox+ws://127.0.0.1:${(await ourServer()).port}/v1`);
  expect((await failure(rendezvous.issue())).message).toMatch(/not a mailbox server/);
});

test('there is no relay, and no STUN server but for `public`', async () => {
  const { room } = await (await rendezvousAt((await mailboxServer()).url)).issue();
  expect(await room.services(never)).toEqual({ iceServers: [], relay: false });
});
