import { systemClock } from '../../base/clock.js';
import type { Reporter } from '../../base/events.js';
import { signalingAt } from '../../rooms/address.js';
import { type RoomContext, PATIENCE_MS } from '../../rooms/context.js';
import type { Network } from '../../rooms/network.js';
import { Routes } from '../../rooms/signaling/routes.js';

/** The routes of a host's own server. The user's token, headers and proxy are not for such a server. */
export function routesAt(
  origin: string,
  network: Network,
  reporter: Reporter,
): { routes: Routes; context: RoomContext } {
  const context = contextAt(origin, reporter);
  return { routes: new Routes(signalingAt({ server: origin }), network, context), context };
}

export function contextAt(origin: string, reporter: Reporter): RoomContext {
  return { clock: systemClock, reporter, serverName: origin, patienceMs: PATIENCE_MS };
}
