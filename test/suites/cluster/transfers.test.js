// Real `nt send` and `nt recv` through two real nodes.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ask, eventually, metric } from '../../signaling/support/clients.js';
import { nt, serve } from '../../support/nt.js';
import { digest, scratch, writeNoise } from '../../support/scratch.js';
import { roundRobin, startRedis } from './cluster.js';

const BYTES = 12e6;

async function startCluster() {
  const redis = await startRedis();
  const nodes = await Promise.all([serve(['--redis', redis.url]), serve(['--redis', redis.url])]);
  return { redis, nodes, urls: nodes.map(({ url }) => url) };
}

/** Sends a file, calls `midway` once some of it has arrived, and checks what arrives. */
async function expectDelivery({ servers: [ours, theirs], path, midway }) {
  const [source, dir] = [await writeNoise(join(scratch(), 'file'), BYTES), scratch()];
  const common = ['--yes', '--json', '--path', path];
  const sender = nt(['send', source, '--server', ours, ...common, ...(midway ? ['--limit', '3M'] : [])]);
  const receiver = nt(['recv', await sender.code(), dir, '--server', theirs, ...common]);
  if (midway) {
    const { bytes } = await receiver.event('progress', ({ bytes }) => bytes > 0);
    expect(bytes).toBeLessThan(BYTES);
    await midway();
  }
  for (const { status, stderr, events } of await Promise.all([sender.exit, receiver.exit])) {
    expect(status, stderr).toBe(0);
    expect(events.at(-1)).toMatchObject({ event: 'done', path });
  }
  expect(await digest(join(dir, 'file'))).toBe(await digest(source));
}

const relayed = (urls) => Promise.all(urls.map((url) => metric(url, 'nt_relay_bytes_total')));

test.for(['webrtc', 'tcp', 'relay'])('peers on different nodes transfer over %s', async (path) => {
  const { urls } = await startCluster();
  await expectDelivery({ servers: urls, path });
  expect(Math.max(...(await relayed(urls))) > 0).toBe(path === 'relay');
});

test('killing the node that carries a relayed transfer loses nothing', async () => {
  const { nodes, urls } = await startCluster();
  const proxy = await roundRobin(urls);
  async function midway() {
    const bytes = await relayed(urls);
    nodes[bytes.indexOf(Math.max(...bytes))].child.kill('SIGKILL');
  }
  await expectDelivery({ servers: [proxy, proxy], path: 'relay', midway });
});

test('killing both nodes during a direct transfer loses nothing', async () => {
  const { nodes, urls } = await startCluster();
  const midway = () => nodes.forEach(({ child }) => child.kill('SIGKILL'));
  await expectDelivery({ servers: urls, path: 'tcp', midway });
});

test('restarting Redis, and then losing a node, during a relayed transfer loses nothing', async () => {
  const { redis, nodes, urls } = await startCluster();
  const proxy = await roundRobin(urls);
  async function midway() {
    await redis.kill();
    await eventually(async () => expect((await ask(urls[0], '/readyz')).status).toBe(503));
    const bytes = await relayed(urls);
    nodes[bytes.indexOf(Math.max(...bytes))].child.kill('SIGTERM');
    await redis.revive();
  }
  await expectDelivery({ servers: [proxy, proxy], path: 'relay', midway });
});
