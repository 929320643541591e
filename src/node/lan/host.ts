import { randomUUID } from 'node:crypto';
import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { NEVER, onAbort, sleep } from '../../base/waiting.js';
import { randomId, randomSlot } from '../../rooms/ids.js';
import { CODE_LIFETIME_MS, type PeerRoom } from '../../rooms/peer-room.js';
import type { Hosted } from '../../rooms/room.js';
import { EmbeddedServer } from './embedded-server.js';
import { rivalHost, SERVER_HINT } from './errors.js';
import { HostWarnings } from './host-warnings.js';
import { type Announcement, Mdns } from './mdns.js';
import { type LanSettings, SLOT_DIGITS } from './settings.js';
import { isOnLink, type Subnet } from './subnets.js';

const SLOT_TRIES = 8;
/** How long another host has to object before the code is shown. It passes while the server loads. */
const PROBE_MS = 20;
/** Multicast over Wi-Fi is slow and lossy, so the announcement is repeated. */
const ANNOUNCEMENTS_MS = [0, 250, 1000, 2250];
/** By then a new IPv6 address has become usable, and the last announcement has been sent. */
const MULTICAST_CHECK_MS = 2500;
/** A lobby's door is shut for a moment between two guests, and those who wait must not be turned away. */
const LINGER_MS = 10_000;

/** A label that this host answers to, or means to. */
interface Claim {
  label: string;
  contested: boolean;
  room?: PeerRoom;
}

/** A host on the LAN: its rooms on one server in its own process, and one mDNS responder that announces them. */
export class LanHost {
  readonly #warnings: HostWarnings;
  readonly #mdns: Mdns;
  readonly #server: EmbeddedServer;
  /** Starts with the time, so that of two hosts with one label the earlier has the lesser id. */
  readonly #id = Date.now().toString(16).padStart(12, '0') + randomId(6);
  readonly #claims = new Map<string, Claim>();
  readonly #keptUntil: AbortSignal | undefined;
  #listening: Promise<void> | undefined;
  /** Rooms that are open or opening. */
  #rooms = 0;

  /** With `keptUntil` it serves any number of named rooms until that fires. Otherwise it ends with its one room. */
  constructor(settings: LanSettings, reporter: Reporter) {
    this.#warnings = new HostWarnings(settings, reporter);
    this.#keptUntil = settings.keptUntil;
    const listener = {
      asked: (label: string, asker?: string) => this.#asked(label, asker),
      announced: (announcement: Announcement, subnet: Subnet | undefined) =>
        subnet && this.#announced(announcement),
    };
    this.#mdns = new Mdns(() => this.#server.subnets(), listener, reporter);
    this.#server = new EmbeddedServer(settings, reporter, {
      bound: () => this.#mdns.refresh(),
      accepts: (address) => this.#accepts(address),
      admits: this.#keptUntil && ((appID) => this.#claims.has(appID)),
    });
    if (this.#keptUntil) onAbort(this.#keptUntil, () => void this.#closeIfIdle());
  }

  issue(signal: AbortSignal): Promise<Hosted & { slot: string }> {
    return this.#opening(async () => {
      for (let tries = 0; tries < SLOT_TRIES; tries++) {
        const slot = randomSlot(SLOT_DIGITS);
        const claim = await this.#claim(slot, signal);
        if (!claim) continue;
        const hosted = await this.#serve(claim, { appID: randomUUID(), slot }, signal);
        hosted.room.expireAfter(CODE_LIFETIME_MS);
        return { ...hosted, slot };
      }
      throw new NtError('signaling', 'Others on this network claim every slot.', { hint: SERVER_HINT });
    });
  }

  /** A chosen code is announced under the id of its room. */
  join(appID: string, signal: AbortSignal): Promise<Hosted> {
    return this.#opening(async () => {
      const claim = await this.#claim(appID, signal);
      if (claim) return this.#serve(claim, { appID }, signal);
      throw rivalHost();
    });
  }

  async #opening<T extends { room: PeerRoom }>(open: () => Promise<T>): Promise<T> {
    const release = (): Promise<void> => (this.#rooms--, this.#closeIfIdle());
    this.#rooms++;
    try {
      await (this.#listening ??= this.#listen());
      const opened = await open();
      opened.room.closeWith(release);
      return opened;
    } catch (error) {
      await release();
      throw error;
    }
  }

  /** A host that is kept tries again with its next room. */
  async #listen(): Promise<void> {
    try {
      await this.#mdns.start();
    } catch (error) {
      this.#mdns.close();
      this.#listening = undefined;
      throw error;
    }
  }

  /** The label, unless someone else on the LAN answers to it. */
  async #claim(label: string, signal: AbortSignal): Promise<Claim | undefined> {
    const isOurs = this.#claims.get(label)?.room !== undefined;
    const claim = { label, contested: false };
    this.#claims.set(label, claim);
    if (isOurs) return claim;
    this.#mdns.ask(label);
    await Promise.all([sleep(systemClock, PROBE_MS, signal), import('../../../signaling/index.js')]);
    return claim.contested ? void this.#withdraw(claim) : claim;
  }

  async #serve(
    claim: Claim,
    wanted: { appID: string; slot?: string },
    signal: AbortSignal,
  ): Promise<Hosted & { room: PeerRoom }> {
    const { room, page } = await this.#server.enter(wanted, signal);
    claim.room = room;
    for (const ms of ANNOUNCEMENTS_MS) room.ifAloneAfter(ms, () => this.#mdns.announce(claim.label));
    room.ifAloneAfter(MULTICAST_CHECK_MS, () => this.#warnings.multicastFailed(this.#mdns.failure()));
    const withdraw = (): void => this.#withdraw(claim);
    // A guest that has come finds us again by id.
    if (!this.#keptUntil) room.met(NEVER).then(withdraw, withdraw);
    else room.closeWith(() => Promise.resolve(void setTimeout(withdraw, LINGER_MS).unref()));
    return { room, page };
  }

  #withdraw(claim: Claim): void {
    if (this.#claims.get(claim.label) === claim) this.#claims.delete(claim.label);
  }

  #accepts(address: string): boolean {
    if (isOnLink(address)) return true;
    const [claim] = this.#claims.values();
    if (claim?.room) this.#warnings.refused(address, claim.room);
    return false;
  }

  #asked(label: string, asker: string | undefined): Pick<Announcement, 'id' | 'port'> | undefined {
    const { port } = this.#server;
    const room = this.#claims.get(label)?.room;
    if (port === undefined || (!room && label !== this.#id)) return undefined;
    if (asker && room) this.#warnings.asked(asker, port, room);
    return { id: this.#id, port };
  }

  #announced({ label, id }: Announcement): void {
    const claim = this.#claims.get(label);
    if (!claim || id === this.#id) return;
    if (!claim.room) claim.contested = true;
    else if (id < this.#id) claim.room.refuse(rivalHost());
    else this.#mdns.announce(label);
  }

  async #closeIfIdle(): Promise<void> {
    if (this.#rooms > 0 || this.#keptUntil?.aborted === false) return;
    this.#mdns.close();
    this.#listening = undefined;
    await this.#server.close();
  }
}
