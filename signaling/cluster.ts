import type { ServerContext } from './context.js';
import { connect } from './store/redis/connection.js';
import { NodeBridge } from './relay/node-bridge.js';
import { RedisBus } from './store/redis/bus.js';
import { RedisStore } from './store/redis/store.js';

/** What a node of a cluster has in place of a single process's memory. */
export interface Cluster {
  store: RedisStore;
  bus: RedisBus;
  bridge: NodeBridge | undefined;
  /** Closes all but the store. */
  close(): Promise<void>;
}

export async function joinCluster(url: string, context: Omit<ServerContext, 'store'>): Promise<Cluster> {
  const { settings, telemetry } = context;
  const redis = await connect(url, telemetry);
  const store = await RedisStore.open(redis);
  let bus: RedisBus | undefined;
  let bridge: NodeBridge | undefined;
  const close = async (): Promise<void> => {
    bus?.close();
    await bridge?.close();
  };
  try {
    bus = new RedisBus(redis, await connect(url, telemetry), context);
    // The address by which we reach Redis is most likely one that the other nodes can reach.
    const endpoint = settings.endpoint ?? { host: redis.stream.localAddress ?? '127.0.0.1', port: 0 };
    if (settings.relay) bridge = await NodeBridge.open({ ...context, store }, endpoint);
    return { store, bus, bridge, close };
  } catch (error) {
    await Promise.all([close(), store.close()]);
    throw error;
  }
}
