import type { NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import type { PeerRoom } from '../../rooms/peer-room.js';
import { firewallAdvice } from './firewall-advice.js';
import type { LanSettings } from './settings.js';
import { isOnLink } from './subnets.js';

/** A guest that has been answered is in the room well within this time. */
const ARRIVAL_MS = 3000;

/** Tells a waiting host's user why a guest may not get in, once for each cause. Only this side can know. */
export class HostWarnings {
  readonly #settings: LanSettings;
  readonly #reporter: Reporter;
  readonly #noted = new Set<'asked' | 'refused' | 'multicast'>();

  constructor(settings: LanSettings, reporter: Reporter) {
    this.#settings = settings;
    this.#reporter = reporter;
  }

  multicastFailed(failure: NtError | undefined): void {
    if (!failure || this.#noted.has('multicast')) return;
    this.#noted.add('multicast');
    this.#warn(`${failure.message} ${failure.hint}`);
  }

  /** Someone has asked for this host by multicast DNS. */
  asked(address: string, port: number, room: PeerRoom): void {
    if (this.#noted.has('asked') || !isOnLink(address)) return;
    this.#noted.add('asked');
    const warn = (advice: string | undefined): void => {
      const message = `${address} looked for this code, but has not got in on TCP port ${port}.`;
      if (advice) room.ifAloneAfter(0, () => this.#warn(`${message} ${advice}`));
    };
    room.ifAloneAfter(ARRIVAL_MS, () => void firewallAdvice(this.#settings).then(warn));
  }

  /** The server has refused a connection from beyond this machine's links. */
  refused(address: string, room: PeerRoom): void {
    if (this.#noted.has('refused')) return;
    this.#noted.add('refused');
    const message = `Refused ${address}, which is not on this network. To let it in, give both sides the same --server.`;
    // The same guest may get in by another of its addresses.
    room.ifAloneAfter(ARRIVAL_MS, () => this.#warn(message));
  }

  #warn(message: string): void {
    this.#reporter.emit({ event: 'warning', message });
  }
}
