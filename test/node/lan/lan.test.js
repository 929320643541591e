import multicastDns from 'multicast-dns';
import { randomInt, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { AsyncQueue } from '../../../src/base/queue.js';
import { derivedRoomId } from '../../../src/rooms/ids.js';
import { noise } from '../../support/scratch.js';
import { expectTalk, failure, meet, never, rendezvousAt } from '../../rooms/support/peers.js';
import { webServer } from '../../rooms/support/servers.js';

const [EARLIER, LATER] = ['0'.repeat(24), 'f'.repeat(24)];
const unusedSlot = () => String(randomInt(10_000_000, 99_999_999));

/** Another mDNS speaker on loopback. */
async function neighbour() {
  const mdns = multicastDns({ interface: '127.0.0.1', bind: '0.0.0.0' });
  onTestFinished(() => mdns.destroy());
  await once(mdns, 'ready');
  const announce = (label, id, port = 1) =>
    mdns.respond({
      answers: [{ type: 'SRV', name: `${label}._nt._tcp.local`, data: { target: `${id}.local`, port } }],
      additionals: [{ type: 'A', name: `${id}.local`, data: '127.0.0.1' }],
    });
  const whenAsked = (label, action) =>
    mdns.on('query', ({ questions }) => questions[0]?.name.startsWith(`${label}.`) && action());
  const announcement = (label) =>
    new Promise((resolve) => {
      mdns.on('response', ({ answers, additionals }) => {
        if (answers[0]?.name.startsWith(`${label}.`))
          resolve({ ...answers[0].data, address: additionals[0].data });
      });
      mdns.query(`${label}._nt._tcp.local`, 'SRV');
    });
  return { announce, whenAsked, announcement };
}

test('each of several guests finds its own host', async () => {
  const rendezvous = await rendezvousAt();
  const hosts = [await rendezvous.issue(), await rendezvous.issue(), await rendezvous.issue()];
  const rooms = await Promise.all(hosts.map(({ slot }) => rendezvous.redeem(slot)));
  expect(rooms.map(({ id }) => id)).toEqual(hosts.map(({ room }) => room.id));
});

test('of two hosts with one slot, the later gives way and the earlier stays', async () => {
  const [rendezvous, rival] = [await rendezvousAt(), await neighbour()];
  const late = await rendezvous.issue();
  rival.announce(late.slot, EARLIER);
  expect((await failure(late.room.met(never))).message).toMatch(/Someone else/);

  const early = await rendezvous.issue();
  rival.announce(early.slot, LATER);
  await rival.announcement(early.slot);
  await expectTalk(early.room, await rendezvous.redeem(early.slot));
});

test('a guest that hears of two hosts contacts neither', async () => {
  const [rivals, server, slot] = [await neighbour(), await webServer(), unusedSlot()];
  // The clock stands still until both answers are in, however loaded the machine is.
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const failing = failure((await rendezvousAt()).redeem(slot));
  await new Promise((resolve) => rivals.whenAsked(slot, resolve));
  const marker = unusedSlot();
  const heard = rivals.announcement(marker);
  for (const [label, id] of [
    [slot, EARLIER],
    [slot, LATER],
    [marker, LATER],
  ])
    rivals.announce(label, id, server.port);
  await heard;
  await new Promise(setImmediate);
  await vi.advanceTimersByTimeAsync(10);
  expect((await failing).message).toMatch(/Two codes/);
  expect(server.requests).toEqual([]);
});

test("the user's token and headers do not go to a server that was found on the LAN", async () => {
  const [host, server, name] = [await neighbour(), await webServer(), randomUUID()];
  const label = derivedRoomId('name', name);
  host.whenAsked(label, () => host.announce(label, EARLIER, server.port));
  await failure(
    (await rendezvousAt(undefined, { token: 'secret', headers: { cookie: 'secret' } })).join(name, 'guest'),
  );
  expect(server.requests).not.toEqual([]);
  expect(JSON.stringify(server.requests.map(({ url, headers }) => [url, headers]))).not.toContain('secret');
});

test('an unknown slot comes with a hint about --server', async () => {
  expect((await failure((await rendezvousAt()).redeem(unusedSlot()))).hint).toContain('--server');
});

test('the server is at the address that is announced, and closes with the room', async () => {
  const { room, slot, page, server } = await (await rendezvousAt()).issue();
  const { address, port } = await (await neighbour()).announcement(slot);
  expect([address, page, server]).toEqual(['127.0.0.1', `http://127.0.0.1:${port}/`, undefined]);
  await room.close();
  expect((await once(connect(port, address), 'error'))[0].code).toBe('ECONNREFUSED');
});

test('the server passes on the last relayed messages before it closes', async () => {
  const { sender: host, receiver: guest } = await meet(await rendezvousAt());
  const [near, far] = await Promise.all([host, guest].map((room) => room.openRelay(1, never)));
  const news = new AsyncQueue();
  far.listen({ message: (data) => news.push(data.length), closed: () => news.push('closed') });
  for (let count = 0; count < 2; count++) near.send(noise()(2 ** 20));
  near.close();
  await host.close();
  for (const expected of [2 ** 20, 2 ** 20, 'closed']) expect(await news.take(never)).toBe(expected);
});

test.for([{ proxy: 'socks5://127.0.0.1:1' }, { api: '127.0.0.1:1' }, { interface: 'no-such-thing' }])(
  '%j with no server is a usage error',
  async (options) => {
    expect((await failure(rendezvousAt(undefined, options))).code).toBe('usage');
  },
);
