import { type MailboxAddress, parseAddress, type ServerSettings } from './address.js';
import { PATIENCE_MS, type RoomContext } from './context.js';
import type { MailboxRendezvous } from './mailbox/rendezvous.js';
import type { Network } from './network.js';
import type { Rendezvous } from './room.js';
import { signalingRendezvous } from './signaling/rendezvous.js';

export type { ServerSettings };
export type { Answer, Network, Socket, SocketListener } from './network.js';
export type { Hosted, IceServer, Room, Services, Rendezvous, RoomChannel } from './room.js';

type Surroundings = Pick<RoomContext, 'clock' | 'reporter'>;

/** The rendezvous that a server setting names. Nothing is contacted until a room is wanted. */
export async function openRendezvous(
  settings: ServerSettings,
  network: Network,
  surroundings: Surroundings,
): Promise<Rendezvous> {
  const address = parseAddress(settings);
  const server = settings.server.trim();
  if (address.kind === 'mailbox') return openMailbox(server, address, network, surroundings);
  return signalingRendezvous(server, address, network, contextOf(address, network, surroundings));
}

export async function openMailbox(
  server: string,
  address: MailboxAddress,
  network: Network,
  surroundings: Surroundings,
): Promise<MailboxRendezvous> {
  const { mailboxRendezvous } = await import('./mailbox/rendezvous.js');
  return mailboxRendezvous(server, address, network, contextOf(address, network, surroundings));
}

function contextOf({ name }: { name: string }, network: Network, surroundings: Surroundings): RoomContext {
  return { ...surroundings, serverName: name, patienceMs: network.patienceMs ?? PATIENCE_MS };
}
