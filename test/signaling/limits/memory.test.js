// Floods from one address against a real `nt serve`, whose memory in use must stay near its budget.
import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../support/nt.js';
import { ask, eventually, pair, relayEnd, startServer } from '../support/clients.js';
import { Flood, FLOODS } from '../support/floods.js';

const BUDGET_BYTES = 2 ** 21;
/** For the sockets themselves, and for code that is compiled on first use. */
const SLACK_BYTES = 3 * 2 ** 20;
const SOCKETS = 40;

test.for(Object.keys(FLOODS))('%s', async (name) => {
  const env = {
    NODE_OPTIONS: `--expose-gc --import ${new URL('../support/memory-probe.js', import.meta.url)}`,
  };
  const server = await serve(['--max-total-buffered', String(BUDGET_BYTES), '--handshake-timeout', '120'], {
    env,
  });
  const used = async (tag = randomUUID()) => {
    server.child.stdin.write(`${tag}\n`);
    return Number((await server.printed(new RegExp(`${tag} (\\d+) bytes`)))[1]);
  };
  const before = await used();
  const flood = new Flood(server.url);
  onTestFinished(() => flood.close());
  await FLOODS[name](flood, SOCKETS);
  expect((await ask(server.url, '/healthz')).status).toBe(200);
  // The server may still be reading the flood out of the kernel, and its garbage would count.
  await eventually(async () => expect((await used()) - before).toBeLessThan(BUDGET_BYTES + SLACK_BYTES));
});

test('of a burst of pings, the first and the last are answered', async () => {
  const { a } = await pair((await startServer()).url);
  const pongs = [];
  a.ws.on('pong', (payload) => pongs.push(String(payload)));
  for (const payload of ['first', 'second', 'last']) a.ws.ping(payload);
  await eventually(() => expect([pongs[0], pongs.at(-1)]).toEqual(['first', 'last']));
});

test('sockets that have nothing under way count for nothing, whatever they carried', async () => {
  const { url, logged } = await startServer({ limits: { totalBufferedBytes: 2 ** 20 } });
  const { a, b } = await pair(url);
  for (let link = 0; link < 30; link++) {
    const [left, right] = [await relayEnd(url, a, link), await relayEnd(url, b, link)];
    left.send(Buffer.alloc(100_000));
    await right.next();
  }
  expect(logged.filter(({ event }) => event === 'dropped')).toEqual([]);
});
