import type { Clock } from '../base/clock.js';
import type { Reporter } from '../base/events.js';
import { parseAddress, type ServerSettings } from './address.js';
import { PATIENCE_MS } from './context.js';
import type { Network } from './network.js';
import type { Venue } from './room.js';
import { signalingVenue } from './signaling/venue.js';

export type { ServerSettings };
export type { Answer, Network, Socket, SocketListener } from './network.js';
export type { Hosted, IceServer, Room, Services, Venue, Wire } from './room.js';

/** The venue that a server setting names. Nothing is contacted until a room is wanted. */
export async function openVenue(
  settings: ServerSettings,
  network: Network,
  { clock, reporter }: { clock: Clock; reporter: Reporter },
): Promise<Venue> {
  const address = parseAddress(settings);
  const server = settings.server.trim();
  const context = {
    clock,
    reporter,
    serverName: address.name,
    patienceMs: network.patienceMs ?? PATIENCE_MS,
  };
  if (address.kind === 'signaling') return signalingVenue(server, address, network, context);
  const { mailboxVenue } = await import('./mailbox/venue.js');
  return mailboxVenue(server, address, network, context);
}
