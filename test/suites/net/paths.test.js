// Which path is taken, and how a transfer ends when there is none.
import { existsSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { atOnce, errorIn, inLab, journey, next, SERVER, SLOWLY } from './site.js';

/** What a VPN with too high an MTU does. The server is spared. */
const LARGE_PACKETS = 'meta length > 1000';

atOnce(6);

for (const [path, shape] of [
  ['tcp', 'lan'],
  ['webrtc', 'nat cone cone'],
]) {
  inLab(`when ${path} starts to lose large packets, the relay takes over`, shape, async (site) => {
    await site.serve();
    const sender = site.stream([...SERVER, ...SLOWLY]);
    const receiver = await site.underway(sender, SERVER);
    await receiver.event('path', (event) => event.path === path);
    const relayed = next(receiver, 'path', (event) => event.path === 'relay');
    await Promise.all([site.lab.isolate('b', LARGE_PACKETS), relayed]);
    sender.finish();
    expect(await site.delivered(sender, receiver)).toBe('relay');
  });

  inLab(`the relay gives way to ${path} once that works`, shape, async (site) => {
    await Promise.all([site.serve(), site.lab.isolate('b')]);
    const sender = site.stream([...SERVER, ...SLOWLY]);
    const receiver = await site.underway(sender, SERVER);
    await site.lab.heal('b');
    await receiver.event('path', (event) => event.path === path);
    sender.finish();
    expect(await site.delivered(sender, receiver)).toBe(path);
    expect(journey(receiver)[0]).toBe('relay');
    expect(journey(receiver)).not.toContain('lost');
  });
}

inLab('a path that never passed large packets is never taken', 'lan', async (site) => {
  await Promise.all([site.serve(), site.lab.isolate('b', LARGE_PACKETS)]);
  const sender = site.send([...SERVER, ...SLOWLY]);
  const receiver = site.recv(await sender.code(), SERVER);
  await site.delivered(sender, receiver);
  expect([sender, receiver].map(journey)).toEqual([['relay'], ['relay']]);
});

inLab(
  'a slow and long path is not taken for a dead one',
  'wan 400 0.3 0',
  async (site) => {
    await site.serve();
    const args = [...SERVER, '--path', 'relay'];
    const sender = site.send(args);
    const receiver = site.recv(await sender.code(), args);
    await site.delivered(sender, receiver);
    expect([sender, receiver].map(journey)).toEqual([['relay'], ['relay']]);
  },
  { size: 400_000 },
);

inLab('where only the receiver can connect, it does', 'lan', async (site) => {
  const refused = await site.forbid('a', 'ip daddr 198.51.100.12 tcp flags == syn');
  await site.serve();
  expect(await site.transfer([...SERVER, '--path', 'tcp'])).toBe('tcp');
  expect(await refused()).toBeGreaterThan(0);
});

for (const [path, server] of [
  ['tcp', 'server.test:1234'],
  ['webrtc', '[2001:db8::1]:1234'],
  ['relay', 'http://[2001:db8::1]:1234'],
]) {
  inLab(`with only IPv6, ${path} works`, 'lan6', async (site) => {
    await site.serve();
    expect(await site.transfer(['--server', server, '--path', path])).toBe(path);
  });
}

inLab("both sides are told when the relay's quota is used up", 'nat no-udp no-udp', async (site) => {
  await site.serve('--relay-volume', '1M');
  const sender = site.send(SERVER);
  const receiver = site.recv(await sender.code(), SERVER);
  for (const { status, events } of await Promise.all([sender.exit, receiver.exit])) {
    expect([status, errorIn(events)]).toMatchObject([
      5,
      { code: 'quota', message: expect.stringContaining('1 MB a day') },
    ]);
  }
  expect(existsSync(site.copy)).toBe(false);
});

inLab('after --timeout both sides exit 3, and the next send resumes from the part', 'lan', async (site) => {
  await site.serve();
  const args = [...SERVER, '--timeout', '15'];
  const sender = site.send([...args, '--limit', '100k']);
  const receiver = await site.underway(sender, args);
  await receiver.event('progress', ({ bytes }) => bytes > 300_000);
  await site.lab.cut('b');
  for (const { status, stderr } of await Promise.all([sender.exit, receiver.exit]))
    expect(status, stderr).toBe(3);
  expect(existsSync(site.copy)).toBe(false);
  const kept = statSync(`${site.copy}.nt-part`).size;
  expect(kept).toBeGreaterThan(300_000);

  await site.lab.heal('b');
  const again = site.send(SERVER);
  await site.delivered(again, site.recv(await again.code(), SERVER));
  expect((await again.event('done')).resumedBytes).toBeGreaterThan(0);
});
