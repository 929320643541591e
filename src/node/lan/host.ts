import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Server } from '../../../signaling/index.js';
import { systemClock } from '../../base/clock.js';
import { messageOf, NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { sleep } from '../../base/waiting.js';
import { randomId, randomSlot } from '../../rooms/ids.js';
import type { Network } from '../../rooms/network.js';
import { CODE_LIFETIME_MS, type PeerRoom } from '../../rooms/peer-room.js';
import type { Hosted } from '../../rooms/room.js';
import { enterRoom } from '../../rooms/signaling/enter-room.js';
import { pageFolder } from '../page/folder.js';
import { nodeNetwork } from '../network/network.js';
import { NodeSocket } from '../network/socket.js';
import { routesAt } from './routes.js';
import { Mdns, SERVER_HINT, type Sighting } from './mdns.js';
import { originOf, subnets, type Subnet } from './subnets.js';

const SLOT_DIGITS = 4;
const SLOT_TRIES = 8;
/** How long another sender has to object before the code is shown. It passes while the server loads. */
const PROBE_MS = 20;
/** Multicast over Wi-Fi is slow and lossy, so the announcement is repeated. */
const ANNOUNCEMENTS_MS = [0, 250, 1000];

/** A sender that runs the server in its own process, and announces it on the LAN. */
export class LanHost {
  readonly #only: string | undefined;
  readonly #reporter: Reporter;
  readonly #mdns: Mdns;
  /** Starts with the time, so that of two senders with one label the earlier has the lesser id. */
  readonly #id = Date.now().toString(16).padStart(12, '0') + randomId(6);
  readonly #sockets = new Set<NodeSocket>();
  #label: string | undefined;
  #contested = false;
  #server: Server | undefined;
  #room: PeerRoom | undefined;

  constructor(only: string | undefined, reporter: Reporter) {
    this.#only = only;
    this.#reporter = reporter;
    const listener = {
      asked: (label: string) =>
        this.#room && this.#server && (label === this.#label || label === this.#id)
          ? { id: this.#id, port: this.#server.port }
          : undefined,
      sighted: (sighting: Sighting) => this.#sighted(sighting),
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
      throw rivalError();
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
    const lanAddress = this.#subnets()[0]?.address ?? '127.0.0.1';
    const host = this.#only ? lanAddress : undefined;
    const page = existsSync(join(pageFolder(), 'index.html')) ? pageFolder() : undefined;
    const relay = { volume: 0 };
    const { port } = (this.#server = await createServer({
      host,
      port: 0,
      page,
      oneRoom,
      stun: false,
      relay,
    }).catch((cause: unknown) => {
      throw new NtError('signaling', `Cannot listen: ${messageOf(cause)}`, { hint: SERVER_HINT, cause });
    }));

    const { routes, context } = routesAt(
      originOf(host ?? '127.0.0.1', port),
      this.#network(),
      this.#reporter,
    );
    const request = { id: oneRoom.appID, role: 'host', by: oneRoom.slot ? 'slot' : 'name' } as const;
    const room = (this.#room = await enterRoom(request, routes, context, signal));
    room.closeWith(() => this.#close());
    const label = this.#label ?? '';
    for (const ms of ANNOUNCEMENTS_MS) room.ifAloneAfter(ms, () => this.#mdns.announce(label));
    // From then on only the receiver needs to find us again, which it does by id.
    const withdraw = (): void => (this.#label = undefined);
    room.met(new AbortController().signal).then(withdraw, withdraw);
    return { room, page: page && `${originOf(lanAddress, port)}/` };
  }

  /** Held to one interface, the server listens on one address. */
  #subnets(): Subnet[] {
    return subnets(this.#only).slice(0, this.#only ? 1 : undefined);
  }

  #sighted({ label, id }: Sighting): void {
    if (label !== this.#label || id === this.#id) return;
    if (!this.#room) this.#contested = true;
    else if (id < this.#id) this.#room.refuse(rivalError());
    else this.#mdns.announce(label);
  }

  /** The way to our own server, which remembers its sockets. */
  #network(): Network {
    const network = nodeNetwork();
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

function rivalError(): NtError {
  return new NtError('signaling', 'Another sender on this network has a code that starts the same way.', {
    hint: 'Send again, with another code.',
  });
}
