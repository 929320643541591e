import { Redis } from 'ioredis';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import {
  ask,
  eventually,
  join,
  mint,
  open,
  pair,
  relayEnd,
  ROOM_FULL,
  credentialsFor,
  startServer,
} from '../../signaling/support/clients.js';
import { nt, serve, start } from '../../support/nt.js';
import { roundRobin, startRedis } from './cluster.js';

async function twoNodes(startNode = (redis) => startServer({ redis })) {
  const redis = await startRedis();
  const [one, two] = await Promise.all([startNode(redis.url), startNode(redis.url)]);
  return { redis, one, two };
}

function inspect({ url }) {
  const client = new Redis(url);
  onTestFinished(() => client.disconnect());
  return client;
}

const readiness = (nodes, status) =>
  eventually(async () => {
    for (const { url } of nodes) expect((await ask(url, '/readyz')).status).toBe(status);
  });

test('behind a round-robin proxy, two nodes behave as both Go servers do', async () => {
  const { one, two } = await twoNodes((redis) => serve(['--redis', redis]));
  const check = fileURLToPath(new URL('../../signaling/check.mjs', import.meta.url));
  const { stdout } = await start([process.execPath, check, await roundRobin([one.url, two.url])]).exit;
  expect(String(stdout)).toBe('18 passed, 0 failed\n');
});

test('relayed bytes do not pass through Redis, and a node takes none without the ticket', async () => {
  const { redis, one, two } = await twoNodes();
  const { appID, a, b } = await pair(one.url, two.url);
  const left = await relayEnd(one.url, a);

  const client = inspect(redis);
  const { port, ticket } = JSON.parse(await client.get(`nt:link:${appID}/0/0`));
  for (const query of [
    { link: `${appID}/0` },
    { link: `${appID}/0`, ticket: 'guess' },
    { link: `${appID}/1`, ticket },
  ])
    await expect(open(`http://127.0.0.1:${port}`, '/', { ...query, side: 'B' })).rejects.toThrow();

  const right = await relayEnd(two.url, b);
  for (let turn = 0; turn < 20; turn++) right.send(Buffer.alloc(1e6));
  for (let turn = 0; turn < 20; turn++) expect((await left.next()).length).toBe(1e6);
  expect(Number(/total_net_input_bytes:(\d+)/.exec(await client.info('stats'))[1])).toBeLessThan(100_000);
});

test('while Redis is away nodes are not ready and links go on; then sides and rooms are back', async () => {
  const { redis, one, two } = await twoNodes();
  const { appID, a, b } = await pair(one.url, two.url);
  const [left, right] = [await relayEnd(one.url, a), await relayEnd(two.url, b)];

  await redis.kill();
  await readiness([one, two], 503);
  const answers = await Promise.all([ask(one.url, '/healthz'), mint(one.url), join(two.url)]);
  expect(answers.map(({ status }) => status)).toEqual([200, 503, 503]);
  for (let turn = 0; turn < 5; turn++) left.send(Buffer.alloc(2 ** 21));
  for (let turn = 0; turn < 5; turn++) expect((await right.next()).length).toBe(2 ** 21);

  await redis.revive();
  await readiness([one, two], 200);
  expect((await (await join(two.url, credentialsFor(appID, 'A'))).closed).code).toBe(1008);
  a.send('again');
  expect(await b.next()).toBe('again');
  expect((await relayEnd(two.url, a, 1)).status).toBe(101);
});

test('a Redis that hangs counts as away', async () => {
  const { redis, one } = await twoNodes();
  redis.signal('SIGSTOP');
  expect((await mint(one.url)).status).toBe(503);
  await readiness([one], 503);
  redis.signal('SIGCONT');
  await readiness([one], 200);
});

test('a Redis that was emptied is told the occupants again', async () => {
  const { redis, one, two } = await twoNodes();
  const a = await join(one.url);
  await inspect(redis).flushall();
  await eventually(async () => expect((await relayEnd(two.url, a)).status).toBe(101));
});

test("a dead node's peer retakes its side and its link at once, and the other sides expire", async () => {
  const { one, two } = await twoNodes((redis) => serve(['--redis', redis]));
  const { a, b } = await pair(one.url, two.url);
  await relayEnd(one.url, a);
  const abandoned = await pair(one.url, two.url);
  one.child.kill('SIGKILL');
  await one.exit;

  const again = await join(two.url, a.query);
  expect([await again.next(), await b.next()]).toEqual([ROOM_FULL, ROOM_FULL]);
  const [left, right] = [await relayEnd(two.url, again), await relayEnd(two.url, b)];
  left.send(Buffer.of(1));
  expect(await right.next()).toEqual(Buffer.of(1));

  const outcome = async () => {
    const newcomer = await join(two.url, credentialsFor(abandoned.appID, 'A'));
    return Promise.race([newcomer.next(), newcomer.closed.then(({ reason }) => reason)]);
  };
  expect(await outcome()).toBe('side A busy');
  await eventually(async () => expect(await outcome()).toBe(ROOM_FULL));
});

test('a node that is stopped exits by itself and leaves no occupant behind', async () => {
  const redis = await startRedis();
  const node = await serve(['--redis', redis.url, '--advertise', '127.0.0.1']);
  const peer = await join(node.url);
  node.child.kill('SIGTERM');
  expect([(await peer.closed).code, (await node.exit).status]).toEqual([1012, 0]);
  expect(await inspect(redis).keys('*')).toEqual([]);
});

test('a Redis that refuses us is a prompt error, which names it and not the password', async () => {
  const { port } = await startRedis(['--requirepass', 'right']);
  const flags = ['--host', '127.0.0.1', '--port', '0', '--redis', `redis://:hunter2@127.0.0.1:${port}`];
  const { status, stderr } = await nt(['serve', ...flags]).exit;
  expect([status, stderr]).toEqual([
    4,
    expect.stringContaining(`Cannot use Redis at 127.0.0.1:${port}: WRONGPASS`),
  ]);
  expect(stderr).not.toContain('hunter2');
  await readiness([await startServer({ redis: `redis://:right@127.0.0.1:${port}` })], 200);
});
