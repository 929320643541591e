import type { Server } from '../../../signaling/index.js';
import type { Reporter } from '../../base/events.js';
import type { Network } from '../../rooms/network.js';
import type { PeerRoom } from '../../rooms/peer-room.js';
import { enterRoom } from '../../rooms/signaling/enter-room.js';
import { builtPage } from '../installation.js';
import { isLinkLocal, withZone } from '../network/interfaces.js';
import { nodeNetwork } from '../network/http/network.js';
import { NodeSocket } from '../network/http/socket.js';
import { listenError } from './errors.js';
import { likeliestSubnet } from './likeliest.js';
import { routesAt } from './routes.js';
import type { LanSettings } from './settings.js';
import { originOf, type Subnet, subnets } from './subnets.js';

/** A host of many rooms is in each of them from one address. */
const SOCKETS_FOR_MANY_ROOMS = 4096;

interface Owner {
  /** Called once the subnets to listen on are known. */
  bound(): Promise<void>;
  accepts(address: string): boolean;
  /** Which rooms there are besides the first, if there may be any. */
  admits: ((appID: string) => boolean) | undefined;
}

type Running = ReturnType<typeof routesAt> & { page: string | undefined };

/** The signaling server in a host's own process. It starts with its first room. */
export class EmbeddedServer {
  readonly #settings: LanSettings;
  readonly #reporter: Reporter;
  readonly #owner: Owner;
  readonly #sockets = new Set<NodeSocket>();
  /** The one subnet that the server listens on, when it is held to an interface. */
  #bound: Subnet | undefined;
  #starting: Promise<Running> | undefined;
  #server: Server | undefined;

  constructor(settings: LanSettings, reporter: Reporter, owner: Owner) {
    this.#settings = settings;
    this.#reporter = reporter;
    this.#owner = owner;
  }

  get port(): number | undefined {
    return this.#server?.port;
  }

  subnets(): Subnet[] {
    return subnets(this.#bound?.address ?? this.#settings.interface);
  }

  /** Enters a room as its host. `page` is where a browser on the LAN finds the web page. */
  async enter(
    wanted: { appID: string; slot?: string },
    signal: AbortSignal,
  ): Promise<{ room: PeerRoom; page: string | undefined }> {
    const { routes, context, page } = await (this.#starting ??= this.#start(wanted).catch(
      (error: unknown) => {
        this.#starting = undefined;
        throw error;
      },
    ));
    const request = { id: wanted.appID, role: 'host', by: wanted.slot ? 'slot' : 'name' } as const;
    return { room: await enterRoom(request, routes, context, signal), page };
  }

  async close(): Promise<void> {
    const server = this.#server;
    this.#server = this.#starting = undefined;
    // The server answers a closing frame only after it has passed on everything before it.
    for (const socket of this.#sockets) socket.close();
    await Promise.all([...this.#sockets].map((socket) => socket.ended));
    await server?.close();
  }

  async #start(first: { appID: string; slot?: string }): Promise<Running> {
    const { createServer } = await import('../../../signaling/index.js');
    const lan = await likeliestSubnet(subnets(this.#settings.interface));
    const bound = (this.#bound = this.#settings.interface ? lan : undefined);
    await this.#owner.bound();
    const { admits } = this.#owner;
    const host = bound && withZone(bound);
    const page = builtPage();
    const wanted = this.#settings.port ?? 0;
    const { port } = (this.#server = await createServer({
      host,
      port: wanted,
      page,
      oneRoom: { ...first, admits },
      limits: admits && { socketsPerAddress: SOCKETS_FOR_MANY_ROOMS },
      stun: false,
      relay: { volume: 0 },
      accepts: (address) => this.#owner.accepts(address),
    }).catch((cause: unknown) => {
      throw listenError(cause, wanted);
    }));
    // A browser cannot open a link-local address.
    const lanAddress = lan?.address ?? '127.0.0.1';
    return {
      ...routesAt(originOf(bound?.address ?? '127.0.0.1', port), this.#network(host), this.#reporter),
      page: page && !isLinkLocal(lanAddress) ? `${originOf(lanAddress, port)}/` : undefined,
    };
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
}
