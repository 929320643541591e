import type { Clock } from '../base/clock.js';
import type { Reporter } from '../base/events.js';
import { parseAddress, type ServerSettings } from './address.js';
import { PATIENCE_MS } from './context.js';
import type { Network } from './network.js';
import type { Rendezvous } from './room.js';
import { signalingRendezvous } from './signaling/rendezvous.js';

export type { ServerSettings };
export type { Answer, Network, Socket, SocketListener } from './network.js';
export type { Hosted, IceServer, Room, Services, Rendezvous, RoomChannel } from './room.js';

/** The rendezvous that a server setting names. Nothing is contacted until a room is wanted. */
export async function openRendezvous(
  settings: ServerSettings,
  network: Network,
  { clock, reporter }: { clock: Clock; reporter: Reporter },
): Promise<Rendezvous> {
  const address = parseAddress(settings);
  const server = settings.server.trim();
  const context = {
    clock,
    reporter,
    serverName: address.name,
    patienceMs: network.patienceMs ?? PATIENCE_MS,
  };
  if (address.kind === 'signaling') return signalingRendezvous(server, address, network, context);
  const { mailboxRendezvous } = await import('./mailbox/rendezvous.js');
  return mailboxRendezvous(server, address, network, context);
}
