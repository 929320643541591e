// What joins the nodes: the bus through Redis, and the port for handovers.
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../../signaling/store/redis/connection.js';
import { RedisBus } from '../../../signaling/store/redis/bus.js';
import { MemoryBudget } from '../../../signaling/limits/memory.js';
import { Telemetry } from '../../../signaling/telemetry.js';
import { eventually, rawConnection, startServer } from '../../signaling/support/clients.js';
import { BINARY, feed, Flood, frame } from '../../signaling/support/floods.js';
import { freePort, startRedis } from './cluster.js';

async function openBus(url, telemetry = new Telemetry(), memory = new MemoryBudget(2 ** 28)) {
  const publisher = await connect(url, telemetry);
  const bus = new RedisBus(publisher, await connect(url, telemetry), { telemetry, memory });
  onTestFinished(() => {
    bus.close();
    publisher.disconnect();
  });
  return { bus, publisher };
}

test('a node keeps 16 MiB for a Redis that is behind, and drops only text past that', async () => {
  const { url } = await startRedis();
  const [logged, heard] = [[], []];
  const { bus, publisher } = await openBus(url, new Telemetry((entry) => logged.push(entry)));
  await (await openBus(url)).bus.subscribe('room', ({ kind }) => heard.push(kind));
  const publish = (kind, bytes) => bus.publish('room', { kind, to: 'A', data: Buffer.alloc(bytes) });

  for (let turn = 0; turn < 24; turn++) publish('text', 2 ** 20);
  publish('joined', 0);
  expect(logged).toContainEqual({ level: 'warn', event: 'redis-behind' });
  await publisher.ping();
  publish('text', 1);
  await eventually(() => expect(heard).toEqual([...Array(16).fill('text'), 'joined', 'text']));
});

test('a node that advertises an address it does not have says so, and listens only on its host', async () => {
  const [{ url }, port] = [await startRedis(), await freePort()];
  // Only ever bound, which fails: a lone node dials nobody.
  const { logged } = await startServer({ redis: url, advertise: `192.0.2.1:${port}` });
  expect(logged).toContainEqual({ level: 'warn', event: 'advertise-not-local' });
  await rawConnection(port);
  await expect(rawConnection(port, { host: '127.0.0.2' })).rejects.toThrow('ECONNREFUSED');
});

test('tiny messages for Redis count for what they take, and get half of the memory budget at most', async () => {
  const { url } = await startRedis();
  const [logged, memory] = [[], new MemoryBudget(2 ** 20)];
  const { bus } = await openBus(url, new Telemetry((entry) => logged.push(entry)), memory);
  const client = { address: '192.0.2.1', heldBytes: 0.75 * 2 ** 20, drop: (reason) => logged.push(reason) };
  memory.add(client);
  memory.update(client);
  for (let turn = 0; turn < 130; turn++)
    bus.publish('room', { kind: 'text', to: 'A', data: Buffer.from('x') });
  expect(logged.slice(0, 2)).toEqual(['memory', { level: 'warn', event: 'redis-behind' }]);
});

test('what waits in connections that were handed to another node counts against the budget', async () => {
  const { url: redis } = await startRedis();
  const owner = await startServer({ redis });
  const forwarder = await startServer({ redis, limits: { totalBufferedBytes: 2 ** 15 } });
  const flood = new Flood(owner.url, forwarder.url);
  onTestFinished(() => flood.close());
  await feed(await flood.links(2), frame(BINARY, 2 ** 20), 40);
  await eventually(() =>
    expect(forwarder.logged).toContainEqual(expect.objectContaining({ reason: 'memory' })),
  );
});
