// What the relay must do. `start(options)` resolves with two URLs: of one server, or of two nodes.
import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { noise } from '../../support/scratch.js';
import { from, open, pair, relayEnd } from '../support/clients.js';

export function relayContract(start) {
  async function linked(options) {
    const [one, two] = await start(options);
    const { a, b } = await pair(one, two);
    return { one, two, a, b, left: await relayEnd(one, a), right: await relayEnd(two, b) };
  }

  test('nothing is lost when one end comes first, and a close follows the last message', async () => {
    const [one, two] = await start();
    const { a, b } = await pair(one, two);
    const messages = [0, 1, 100_000, 2 ** 21, 2 ** 21, 7].map(noise());
    const first = await relayEnd(one, a);
    messages.forEach(first.send);
    first.ws.close();
    const second = await relayEnd(two, b);
    expect((await second.closed).code).toBe(1000);
    expect(second.heard.map((message, index) => message.equals(messages[index]))).toEqual(
      Array(6).fill(true),
    );
  });

  test('links are told apart by their number, and carry both ways', async () => {
    const { one, two, a, b, left, right } = await linked();
    const [otherRight, otherLeft] = [await relayEnd(two, b, 1), await relayEnd(one, a, 1)];
    [left, right, otherLeft, otherRight].forEach((end, index) => end.send(Buffer.of(index)));
    const heard = await Promise.all([right, left, otherRight, otherLeft].map((end) => end.next()));
    expect(heard.map(([byte]) => byte)).toEqual([0, 1, 2, 3]);
  });

  test.for([
    ['vanishes', (end) => end.ws.terminate()],
    ['sends text', (end) => end.send('text')],
    ['sends over 2 MiB', (end) => end.send(Buffer.alloc(2 ** 21 + 1))],
  ])('an end that %s closes the other', async ([, act]) => {
    const { left, right } = await linked();
    act(right);
    await left.closed;
    expect(left.heard).toEqual([]);
  });

  test('only the holder of a side gets its end', async () => {
    const [one, two] = await start();
    const { appID, a, b } = await pair(one, two);
    const strangers = [
      { appID, side: 'A' },
      { appID, side: 'A', sid: 'guess' },
      { ...b.query, side: 'A' },
      { ...a.query, appID: randomUUID() },
    ];
    for (const query of strangers)
      expect((await open(two, '/relay', { ...query, link: 0 })).status).toBe(403);
    expect((await relayEnd(two, a, 'x')).status).toBe(400);
  });

  test('a working link outlives the room, and a later request for its number', async () => {
    const { two, a, b, left, right } = await linked();
    await relayEnd(two, a);
    for (const peer of [a, b]) peer.ws.close();
    await Promise.all([a.closed, b.closed]);
    right.send(Buffer.of(1));
    expect(await left.next()).toEqual(Buffer.of(1));
  });

  test('both ends are told of a spent volume, later links too, and other addresses go on', async () => {
    const { one, two, a, b, left, right } = await linked({
      relay: { volume: 1e6 },
      trustProxy: ['loopback'],
    });
    for (let sent = 0; sent < 2e6; sent += 1e5) right.send(Buffer.alloc(1e5));
    const told = { code: 4008, reason: 'the relay carries 1 MB a day from one address, and that is used up' };
    expect([await left.closed, await right.closed]).toEqual([told, told]);
    expect(left.heard.length).toBeGreaterThanOrEqual(10);

    const later = [await relayEnd(one, a, 1), await relayEnd(two, b, 1)];
    expect(await Promise.all(later.map((end) => end.closed))).toEqual([told, told]);
    const elsewhere = [
      await relayEnd(one, a, 2, from('192.0.2.1')),
      await relayEnd(two, b, 2, from('192.0.2.2')),
    ];
    elsewhere[1].send(Buffer.of(1));
    expect(await elsewhere[0].next()).toEqual(Buffer.of(1));
  });

  test('the volume of the whole server is a quota too', async () => {
    const { left, right } = await linked({ relay: { totalVolume: 1000 } });
    left.send(Buffer.alloc(1001));
    expect(await right.closed).toEqual({
      code: 4008,
      reason: expect.stringContaining('its operator allows'),
    });
  });

  test('the rate slows a sender and loses nothing', async () => {
    const { left, right } = await linked({ relay: { rate: 4e6 } });
    const began = performance.now();
    for (let count = 0; count < 30; count++) left.send(Buffer.alloc(1e5, count));
    for (let count = 0; count < 30; count++) expect((await right.next())[0]).toBe(count);
    // 3 MB, less the burst of 1 MB and a message or two, at 4 MB/s. Load can only make it longer.
    expect(performance.now() - began).toBeGreaterThan(400);
  });
}
