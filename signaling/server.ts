import type { Socket as UdpSocket } from 'node:dgram';
import { isIPv6, type AddressInfo } from 'node:net';
import type { ServerContext } from './context.js';
import { Telemetry } from './telemetry.js';
import { SocketRegistry } from './sockets/registry.js';
import { Listener } from './http/listener.js';
import { MemoryBudget } from './limits/memory.js';
import { MemoryStore } from './store/memory.js';
import type { ServerOptions } from './options.js';
import { SlotRecovery } from './rooms/recovery.js';
import { expiryIn, reserve, Slots } from './rooms/slots.js';
import { Router } from './http/router.js';
import { resolveSettings, type ResolvedOptions } from './settings.js';
import { listenForStun } from './stun/server.js';

/** With port 0, the free TCP port's number may be taken on UDP. */
const PORT_TRIES = 10;

export interface Server {
  /** `http://HOST:PORT`, or `https://`. The host is `localhost` when the server listens on every address. */
  readonly url: string;
  readonly port: number;
  /** Tells clients to rejoin, and resolves within about a second, with nothing left running. */
  close(): Promise<void>;
}

/**
 * Starts a signaling server, and resolves once it listens. It never prints. Rejects with a `RangeError`
 * for an option that makes no sense, and with the cause for a port or a Redis that cannot be had.
 */
export async function createServer(options: ServerOptions = {}): Promise<Server> {
  const settings = resolveSettings(options);
  const telemetry = new Telemetry(settings.log);
  const { redis, oneRoom, limits } = settings;
  const shared = { settings, telemetry, memory: new MemoryBudget(limits.totalBufferedBytes) };
  const cluster = redis ? await (await import('./cluster.js')).joinCluster(redis, shared) : undefined;
  const context: ServerContext = { ...shared, store: cluster?.store ?? new MemoryStore() };
  const { listener, bound, stun } = await listen(settings, telemetry).catch(async (error: unknown) => {
    await Promise.all([cluster?.close(), context.store.close()]);
    throw error;
  });

  const sockets = new SocketRegistry(context);
  const slots = new Slots(context, new SlotRecovery(settings, bound.port));
  const router = new Router(context, sockets, { ...cluster, slots, stunPort: stun?.address().port });
  listener.serve(router);
  if (router.relay) cluster?.bridge?.serve(router.relay);
  if (oneRoom?.slot)
    await reserve(
      { code: oneRoom.slot, appID: oneRoom.appID, expiresAt: expiryIn(limits.codeSeconds) },
      context.store,
    );

  const close = async (): Promise<void> => {
    stun?.close();
    sockets.close();
    await Promise.all([listener.close(), cluster?.close()]);
    await context.store.close();
  };
  let closing: Promise<void> | undefined;
  return { url: urlOf(bound, settings), port: bound.port, close: () => (closing ??= close()) };
}

async function listen(
  settings: ResolvedOptions,
  telemetry: Telemetry,
): Promise<{ listener: Listener; bound: AddressInfo; stun?: UdpSocket }> {
  for (let tries = 1; ; tries++) {
    const listener = new Listener(settings, telemetry);
    const bound = await listener.listen(settings.host, settings.port);
    if (settings.stun === false) return { listener, bound };
    try {
      return {
        listener,
        bound,
        stun: await listenForStun(
          { ...bound, port: settings.stun ?? bound.port },
          settings.accepts,
          telemetry,
        ),
      };
    } catch (error) {
      await listener.close();
      if (settings.port !== 0 || settings.stun !== undefined || tries === PORT_TRIES) throw error;
    }
  }
}

function urlOf({ address, port }: AddressInfo, { tls }: ResolvedOptions): string {
  const everywhere = address === '::' || address === '0.0.0.0';
  const host = everywhere ? 'localhost' : isIPv6(address) ? `[${address}]` : address;
  return `${tls ? 'https' : 'http'}://${host}:${port}`;
}
