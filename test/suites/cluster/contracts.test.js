// The tests of the single process, again with each side on a node of its own.
import { describe, onTestFinished } from 'vitest';
import { connect } from '../../../signaling/store/redis/connection.js';
import { RedisStore } from '../../../signaling/store/redis/store.js';
import { Telemetry } from '../../../signaling/telemetry.js';
import { startServer } from '../../signaling/support/clients.js';
import { prefixContract } from '../../signaling/limits/contract.js';
import { relayContract } from '../../signaling/relay/contract.js';
import { roomContract } from '../../signaling/rooms/contract.js';
import { storeContract } from '../../signaling/store/contract.js';
import { startRedis } from './cluster.js';

async function twoOf(open) {
  const { url } = await startRedis();
  return [await open(url), await open(url)];
}

const start = (options) => twoOf(async (redis) => (await startServer({ ...options, redis })).url);

describe('the Redis store', () =>
  storeContract(() =>
    twoOf(async (url) => {
      const store = await RedisStore.open(await connect(url, new Telemetry()));
      onTestFinished(() => store.close());
      return store;
    }),
  ));
describe('rooms and codes across two nodes', () => roomContract(start));
describe('the relay across two nodes', () => relayContract(start));
describe('IPv6 prefixes across two nodes', () => prefixContract(start));
