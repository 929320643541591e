// One code and twenty receivers who come at once, wherever they can meet.
import { test } from 'vitest';
import { mailboxServer } from '../../rooms/support/mailbox.js';
import { serve } from '../../support/nt.js';
import { expectAllServedAtOnce } from '../../transfer/many/support.js';
import { roundRobin, startRedis } from './cluster.js';

async function cluster() {
  const redis = await startRedis();
  const nodes = await Promise.all([serve(['--redis', redis.url]), serve(['--redis', redis.url])]);
  return { url: await roundRobin(nodes.map(({ url }) => url)) };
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
