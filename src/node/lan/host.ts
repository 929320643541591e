import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Server } from '../../../signaling/index.js';
import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { sleep } from '../../base/waiting.js';
import { randomId, randomSlot } from '../../rooms/ids.js';
import type { Network } from '../../rooms/network.js';
import { CODE_LIFETIME_MS, type PeerRoom } from '../../rooms/peer-room.js';
import type { Hosted } from '../../rooms/room.js';
import { enterRoom } from '../../rooms/signaling/enter-room.js';
import { pageFolder } from '../page/folder.js';
import { isLinkLocal, withZone } from '../network/interfaces.js';
import { nodeNetwork } from '../network/network.js';
import { NodeSocket } from '../network/socket.js';
import { routesAt } from './routes.js';
import { listenError, rivalHost, SERVER_HINT } from './errors.js';
import { HostWarnings } from './host-warnings.js';
import { likeliestSubnet } from './likeliest.js';
import { type Announcement, Mdns } from './mdns.js';
import { type LanSettings, SLOT_DIGITS } from './settings.js';
import { isOnLink, originOf, subnets, type Subnet } from './subnets.js';

const SLOT_TRIES = 8;
/** How long another host has to object before the code is shown. It passes while the server loads. */
const PROBE_MS = 20;
/** Multicast over Wi-Fi is slow and lossy, so the announcement is repeated. */
const ANNOUNCEMENTS_MS = [0, 250, 1000, 2250];
/** By then a new IPv6 address has become usable, and the last announcement has been sent. */
const MULTICAST_CHECK_MS = 2500;

/** A host that runs the server in its own process, and announces it on the LAN. */
export class LanHost {
  readonly #settings: LanSettings;
  readonly #warnings: HostWarnings;
  readonly #reporter: Reporter;
  readonly #mdns: Mdns;
  /** Starts with the time, so that of two hosts with one label the earlier has the lesser id. */
  readonly #id = Date.now().toString(16).padStart(12, '0') + randomId(6);
  readonly #sockets = new Set<NodeSocket>();
  #label: string | undefined;
  #contested = false;
  /** The one subnet that the server listens on, when it is held to an interface. */
  #bound: Subnet | undefined;
  #server: Server | undefined;
  #room: PeerRoom | undefined;

  constructor(settings: LanSettings, reporter: Reporter) {
    this.#settings = settings;
    this.#warnings = new HostWarnings(settings, reporter);
    this.#reporter = reporter;
    const listener = {
      asked: (label: string, asker?: string) => this.#asked(label, asker),
      announced: (announcement: Announcement, subnet: Subnet | undefined) =>
        subnet && this.#announced(announcement),
    };
    this.#mdns = new Mdns(() => this.#subnets(), listener, reporter);
  }

  issue(signal: AbortSignal): Promise<Hosted & { slot: string }> {
    return this.#starting(async () => {
      for (let tries = 0; tries < SLOT_TRIES; tries++) {
        const slot = randomSlot(SLOT_DIGITS);
        if (!(await this.#claim(slot, signal))) continue;
        const hosted = await this.#serve({ appID: randomUUID(), slot }, signal);
        hosted.room.expireAfter(CODE_LIFETIME_MS);
        return { ...hosted, slot };
      }
      throw new NtError('signaling', 'Others on this network claim every slot.', { hint: SERVER_HINT });
    });
  }

  /** A chosen code is announced under the id of its room. */
  join(appID: string, signal: AbortSignal): Promise<Hosted> {
    return this.#starting(async () => {
      if (await this.#claim(appID, signal)) return this.#serve({ appID }, signal);
      throw rivalHost();
    });
  }

  async #starting<T>(start: () => Promise<T>): Promise<T> {
    try {
      await this.#mdns.start();
      return await start();
    } catch (error) {
      await this.#close();
      throw error;
    }
  }

  /** Whether nobody else on the LAN answers to the label. */
  async #claim(label: string, signal: AbortSignal): Promise<boolean> {
    this.#label = label;
    this.#contested = false;
    this.#mdns.ask(label);
    await Promise.all([sleep(systemClock, PROBE_MS, signal), import('../../../signaling/index.js')]);
    return !this.#contested;
  }

  async #serve(
    oneRoom: { appID: string; slot?: string },
    signal: AbortSignal,
  ): Promise<Hosted & { room: PeerRoom }> {
    const { createServer } = await import('../../../signaling/index.js');
    const lan = await likeliestSubnet(subnets(this.#settings.interface));
    const bound = (this.#bound = this.#settings.interface ? lan : undefined);
    await this.#mdns.refresh();
    const host = bound && withZone(bound);
    const page = existsSync(join(pageFolder(), 'index.html')) ? pageFolder() : undefined;
    const wanted = this.#settings.port ?? 0;
    const { port } = (this.#server = await createServer({
      host,
      port: wanted,
      page,
      oneRoom,
      stun: false,
      relay: { volume: 0 },
      accepts: (address) => this.#accepts(address),
    }).catch((cause: unknown) => {
      throw listenError(cause, wanted);
    }));

    const origin = originOf(bound?.address ?? '127.0.0.1', port);
    const { routes, context } = routesAt(origin, this.#network(host), this.#reporter);
    const request = { id: oneRoom.appID, role: 'host', by: oneRoom.slot ? 'slot' : 'name' } as const;
    const room = (this.#room = await enterRoom(request, routes, context, signal));
    room.closeWith(() => this.#close());
    const label = this.#label ?? '';
    for (const ms of ANNOUNCEMENTS_MS) room.ifAloneAfter(ms, () => this.#mdns.announce(label));
    // From then on only the guest needs to find us again, which it does by id.
    const withdraw = (): void => (this.#label = undefined);
    room.met(new AbortController().signal).then(withdraw, withdraw);
    room.ifAloneAfter(MULTICAST_CHECK_MS, () => this.#warnings.multicastFailed(this.#mdns.failure()));
    // A browser cannot open a link-local address.
    const lanAddress = lan?.address ?? '127.0.0.1';
    return { room, page: page && !isLinkLocal(lanAddress) ? `${originOf(lanAddress, port)}/` : undefined };
  }

  #subnets(): Subnet[] {
    return subnets(this.#bound?.address ?? this.#settings.interface);
  }

  #accepts(address: string): boolean {
    if (isOnLink(address)) return true;
    if (this.#room) this.#warnings.refused(address, this.#room);
    return false;
  }

  #asked(label: string, asker: string | undefined): Pick<Announcement, 'id' | 'port'> | undefined {
    if (!this.#room || !this.#server || (label !== this.#label && label !== this.#id)) return undefined;
    if (asker) this.#warnings.asked(asker, this.#server.port, this.#room);
    return { id: this.#id, port: this.#server.port };
  }

  #announced({ label, id }: Announcement): void {
    if (label !== this.#label || id === this.#id) return;
    if (!this.#room) this.#contested = true;
    else if (id < this.#id) this.#room.refuse(rivalHost());
    else this.#mdns.announce(label);
  }

  /** The way to our own server, which remembers its sockets. */
  #network(address: string | undefined): Network {
    const network = nodeNetwork({ address });
    return {
      ...network,
      socket: async (url, signal, use) => {
        const socket = await network.socket(url, signal, use);
        if (socket instanceof NodeSocket) {
          this.#sockets.add(socket);
          void socket.ended.then(() => this.#sockets.delete(socket));
        }
        return socket;
      },
    };
  }

  async #close(): Promise<void> {
    this.#mdns.close();
    // The server answers a closing frame only after it has passed on everything before it.
    for (const socket of this.#sockets) socket.close();
    await Promise.all([...this.#sockets].map((socket) => socket.ended));
    await this.#server?.close();
  }
}
