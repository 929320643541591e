import type { Reporter } from '../../base/events.js';
import { derivedRoomId } from '../../rooms/ids.js';
import type { Rendezvous } from '../../rooms/room.js';
import { checkInterface } from '../network/interfaces.js';
import { LanGuest } from './guest.js';
import { LanHost } from './host.js';
import type { LanSettings } from './settings.js';

const keptHosts = new WeakMap<AbortSignal, LanHost>();

function hostFor(settings: LanSettings, reporter: Reporter): LanHost {
  const { keptUntil } = settings;
  const host = (keptUntil && keptHosts.get(keptUntil)) ?? new LanHost(settings, reporter);
  if (keptUntil) keptHosts.set(keptUntil, host);
  return host;
}

/** Rooms on this machine or its LAN, on one interface or on all. No third party is contacted. */
export function lanRendezvous(settings: LanSettings, reporter: Reporter): Rendezvous {
  checkInterface(settings.interface);
  return {
    searches: true,
    issue: (signal) => new LanHost({ ...settings, keptUntil: undefined }, reporter).issue(signal),
    redeem: (slot, signal) => new LanGuest(slot, settings, reporter).redeem(signal),
    async join(name, role, signal, manner) {
      const id = derivedRoomId('name', name);
      if (role === 'host') return hostFor(settings, reporter).join(id, signal);
      return { room: await new LanGuest(id, settings, reporter).join(signal, manner) };
    },
  };
}
