import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { systemClock as clock } from '../../src/base/clock.js';
import { tcpOn } from '../../src/node/network/tcp.js';
import { Tunnel } from '../../src/tunnel/tunnel.js';
import { LOOPBACK } from '../support/nt.js';
import { noise } from '../support/scratch.js';
import { carry, same, secretsFor } from '../tunnel/world.js';

async function side(role) {
  const tunnel = new Tunnel({ secrets: secretsFor(role), clock, timeoutMs: 60_000, log: () => 0 });
  const port = await tcpOn(LOOPBACK)((link) => tunnel.attach(link, { accepted: true }));
  onTestFinished(async () => {
    port.close();
    await tunnel.close({ code: 'done' });
  });
  return { tunnel, port };
}

test('strangers at the port hear nothing and disturb nothing', async () => {
  const [a, b] = [await side('host'), await side('guest')];
  const [address] = b.port.addresses();
  a.tunnel.attach(await a.port.connect(address, a.tunnel.signal));

  const forgedChallenge = Buffer.concat([Buffer.of(0, 0, 0, 33, 1), noise()(32)]);
  const heard = ['GET / HTTP/1.0\r\n\r\n', forgedChallenge, Buffer.of(0, 0, 0, 0)].map(async (words) => {
    const socket = connect(address);
    socket.resume().write(words);
    await once(socket, 'close');
    return socket.bytesRead;
  });
  const messages = [1, 70_000, 2 ** 20, 300_000].map(noise());
  expect(same(await carry(a.tunnel, b.tunnel, messages), messages)).toBe(true);
  expect(await Promise.all(heard)).toEqual([0, 0, 0]);
});

test('on loopback, only loopback addresses are offered or dialled, and never a name', async () => {
  const { port, tunnel } = await side('host');
  expect(port.addresses().map(({ host }) => host)).toContain('127.0.0.1');
  for (const { host } of port.addresses()) expect(host).toMatch(/^(127\.|::1$)/);
  const dialing = port.connect({ ...port.addresses()[0], host: 'localhost' }, tunnel.signal);
  await expect(dialing).rejects.toThrow('not an address');
});
