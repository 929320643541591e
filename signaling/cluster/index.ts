import type { Journal } from '../journal.js';
import type { Settings } from '../settings.js';
import { connect } from './connection.js';
import { NodeBridge } from './node-bridge.js';
import { RedisBus } from './redis-bus.js';
import { RedisStore } from './redis-store.js';

/** What a node of a cluster has in place of a single process's memory. */
export interface Cluster {
  store: RedisStore;
  bus: RedisBus;
  bridge: NodeBridge | undefined;
  /** Closes all but the store. */
  close(): Promise<void>;
}

export async function joinCluster(url: string, settings: Settings, journal: Journal): Promise<Cluster> {
  const redis = await connect(url, journal);
  const store = await RedisStore.open(redis);
  let bus: RedisBus | undefined;
  let bridge: NodeBridge | undefined;
  const close = async (): Promise<void> => {
    bus?.close();
    await bridge?.close();
  };
  try {
    bus = new RedisBus(redis, await connect(url, journal), journal);
    // The address by which we reach Redis is most likely one that the other nodes can reach.
    const endpoint = settings.endpoint ?? { host: redis.stream.localAddress ?? '127.0.0.1', port: 0 };
    if (settings.relay) bridge = await NodeBridge.open({ settings, store, journal }, endpoint);
    return { store, bus, bridge, close };
  } catch (error) {
    await Promise.all([close(), store.close()]);
    throw error;
  }
}
