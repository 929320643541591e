// What every kind of rendezvous promises, over real sockets.
import { randomUUID } from 'node:crypto';
import { describe, expect, test, vi } from 'vitest';
import { noise } from '../support/scratch.js';
import { mailboxServer } from './support/mailbox.js';
import { expectTalk, failure, hear, meet, never, say, rendezvousAt } from './support/peers.js';
import { SERVERS } from './support/servers.js';

vi.setConfig({ maxConcurrency: 20 });

const KINDS = { ...SERVERS, 'a mailbox server': mailboxServer, 'the LAN': () => ({}) };

describe.concurrent.each(Object.entries(KINDS))('%s', (_kind, open) => {
  const it = (name, body) =>
    test(name, async ({ onTestFinished: finished }) => {
      const { url } = await open({ finished });
      await body(await rendezvousAt(url, { finished }), url);
    });

  it('brings a sender and a receiver together under a slot', async (rendezvous, url) => {
    const { sender, receiver, slot, server } = await meet(rendezvous);
    expect(slot).toMatch(/^\d{1,8}$/);
    expect(server).toBe(url);
    expect(receiver.id).toBe(sender.id);
    await expectTalk(sender, receiver);
  });

  it('delivers what was said before the peer came, in order and whole', async (rendezvous) => {
    const { room, slot } = await rendezvous.issue();
    const next = noise();
    const messages = [0, 1, 2, 3, 65_536, 5].map((size) => next(size));
    for (const message of messages) room.send(message);
    const receiver = await rendezvous.redeem(slot);
    for (const message of messages) expect(message.equals(await receiver.receive(never))).toBe(true);
  });

  for (const roles of [
    ['host', 'guest'],
    ['guest', 'host'],
  ]) {
    it(`lets the ${roles[0]} of a chosen code come first`, async (rendezvous) => {
      const name = randomUUID();
      const joining = rendezvous.join(name, roles[0]);
      // On the LAN a receiver has no room to enter until there is a sender.
      await Promise.race([joining, new Promise((resolve) => setTimeout(resolve, 300))]);
      const [first, second] = await Promise.all([joining, rendezvous.join(name, roles[1])]);
      expect(first.room.id).toBe(second.room.id);
      await expectTalk(first.room, second.room);
    });
  }

  it('takes the same chosen code again after a transfer', async (rendezvous) => {
    const name = randomUUID();
    for (let round = 0; round < 2; round++) {
      const [{ room: sender }, { room: receiver }] = await Promise.all([
        rendezvous.join(name, 'host'),
        rendezvous.join(name, 'guest'),
      ]);
      await expectTalk(sender, receiver);
      await Promise.all([sender.close(), receiver.close()]);
    }
  });

  it('turns away a second sender on a chosen code, and keeps the first', async (rendezvous) => {
    const name = randomUUID();
    const { room } = await rendezvous.join(name, 'host');
    const error = await failure(
      rendezvous.join(name, 'host').then(async ({ room }) => room.met(never).finally(() => room.close())),
    );
    expect(error).toMatchObject({
      code: 'signaling',
      message: expect.stringMatching(/another sender|someone else/i),
    });
    await expectTalk(room, (await rendezvous.join(name, 'guest')).room);
  });

  it('says that an unknown slot is unknown', async (rendezvous) => {
    expect(await failure(rendezvous.redeem('98765432'))).toMatchObject({ code: 'unknown-code' });
  });

  it('says that a used slot is used, and the pair goes on', async (rendezvous) => {
    const { sender, receiver, slot } = await meet(rendezvous);
    await expectTalk(sender, receiver);
    expect(await failure(rendezvous.redeem(slot))).toMatchObject({ code: 'unknown-code' });
    await expectTalk(sender, receiver);
  });

  it('says so when the sender of a slot has gone', async (rendezvous) => {
    const { room, slot } = await rendezvous.issue();
    await room.close();
    expect(await failure(rendezvous.redeem(slot))).toMatchObject({ code: 'unknown-code' });
  });

  it('delivers the last words, and then says that the peer has left', async (rendezvous) => {
    const { sender, receiver } = await meet(rendezvous);
    say(sender, 'last words');
    await sender.close();
    expect(await hear(receiver)).toBe('last words');
    expect(await failure(hear(receiver))).toMatchObject({ code: 'peer-lost' });
  });

  it('stops when its signal fires', async (rendezvous) => {
    const stop = new AbortController();
    const issuing = rendezvous.issue(stop.signal);
    stop.abort();
    expect(await failure(issuing)).toMatchObject({ code: 'aborted' });
  });
});
