// The LAN and the public server at once, with one code.
import type { Rendezvous } from '../../../rooms/room.js';
import { findHost } from './guest.js';
import { hostIssued, hostNamed } from './host.js';
import type { Ways } from './ways.js';

export function autoRendezvous(ways: Ways): Rendezvous {
  return {
    searches: true,
    issue: (signal) => hostIssued(ways, signal),
    redeem: (slot, signal) => findHost(ways, { slot }, signal),
    join: async (name, role, signal, manner) =>
      role === 'host'
        ? hostNamed(ways, name, signal, manner)
        : { room: await findHost(ways, { name }, signal, manner) },
  };
}
