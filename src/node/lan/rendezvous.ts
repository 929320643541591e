import type { Reporter } from '../../base/events.js';
import { derivedRoomId } from '../../rooms/ids.js';
import type { Rendezvous } from '../../rooms/room.js';
import { checkInterface } from '../network/interfaces.js';
import { LanGuest } from './guest.js';
import { LanHost } from './host.js';
import type { LanSettings } from './settings.js';

/** Rooms on this machine or its LAN, on one interface or on all. No third party is contacted. */
export function lanRendezvous(settings: LanSettings, reporter: Reporter): Rendezvous {
  checkInterface(settings.interface);
  return {
    issue: (signal) => new LanHost(settings, reporter).issue(signal),
    redeem: (slot, signal) => new LanGuest(slot, settings, reporter).redeem(signal),
    async join(name, role, signal) {
      const id = derivedRoomId('name', name);
      if (role === 'host') return new LanHost(settings, reporter).join(id, signal);
      return { room: await new LanGuest(id, settings, reporter).join(signal) };
    },
  };
}
