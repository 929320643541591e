// A real Redis, and a load balancer with no memory, both on loopback.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { onTestFinished } from 'vitest';
import { start } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a Redis that keeps nothing across `kill` and `revive`. */
export async function startRedis(settings = [], finished = onTestFinished) {
  const port = await freePort();
  const command = ['redis-server', '--bind', '127.0.0.1', '--port', String(port), '--save', '', ...settings];
  let running;
  const revive = () =>
    (running = start(command, { cwd: scratch(finished), finished })).printed(/Ready to accept connections/);
  await revive();
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    revive,
    signal: (name) => running.child.kill(name),
    kill: () => running.child.kill('SIGKILL') && running.exit,
  };
}

/** Gives each connection to the next node that takes it. Resolves with its own URL. */
export async function roundRobin(urls) {
  const ports = urls.map((url) => Number(new URL(url).port));
  const clients = new Set();
  let turn = 0;
  const proxy = createServer({ noDelay: true, allowHalfOpen: true }, async (client) => {
    clients.add(client.on('error', () => client.destroy()));
    for (let tries = 0; tries < ports.length; tries++) {
      const port = ports[turn++ % ports.length];
      const node = connect({ host: '127.0.0.1', port, noDelay: true, allowHalfOpen: true });
      const [{ status }] = await Promise.allSettled([once(node, 'connect')]);
      if (status === 'fulfilled') return pipeline(client, node, client, () => clients.delete(client));
    }
    client.destroy();
  });
  onTestFinished(() => {
    for (const client of clients) client.destroy();
    proxy.close();
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${proxy.address().port}`;
}
