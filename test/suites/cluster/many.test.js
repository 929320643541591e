// One code and twenty receivers who come at once, wherever they can meet.
import { test } from 'vitest';
import { serve, start } from '../../support/nt.js';
import { inMemory } from '../../support/scratch.js';
import { expectAllServedAtOnce } from '../../transfer/many/support.js';
import { roundRobin, startRedis } from './cluster.js';

async function cluster() {
  const redis = await startRedis();
  const nodes = await Promise.all([serve(['--redis', redis.url]), serve(['--redis', redis.url])]);
  return { url: await roundRobin(nodes.map(({ url }) => url)) };
}

/** Debian's python3-magic-wormhole-mailbox-server. */
async function mailboxServer() {
  const server = start(['twist3', 'wormhole-mailbox', '--port', 'tcp:0:interface=127.0.0.1'], {
    cwd: inMemory(),
  });
  const [, port] = await server.printed(/starting on (\d+)/);
  return { url: `mailbox+ws://127.0.0.1:${port}/v1` };
}

const PLACES = {
  'the LAN': () => ({}),
  'nt serve': serve,
  'a cluster': cluster,
  'a mailbox server': mailboxServer,
};

test.each(Object.keys(PLACES))('one code serves 20 receivers who come at once on %s', async (place) => {
  await expectAllServedAtOnce((await PLACES[place]()).url, 20);
});
