import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import type { ServerContext } from '../context.js';
import type { UpgradeRequest } from '../http/request.js';
import { CLOSE, ClientSocket } from './client-socket.js';
import { HttpError } from '../http/error.js';
import { prefixesOf } from '../limits/prefixes.js';
import { PartialInput } from './partial-input.js';

const RELAY_MESSAGE_BYTES = 2 ** 21;
/** Sockets are pinged in this many groups, in turn, so that no moment has to ping them all. */
const GROUPS = 20;
const MEMORY_CHECK_MS = 250;
/** Each fragment costs memory beyond its bytes, so a message may have 512, or one for each 4 KiB of the largest. */
const maxFragmentsOf = (maxPayload: number): number => Math.max(512, Math.ceil(maxPayload / 2 ** 12));

export type SocketKind = 'room' | 'relay';

/** Calls `action` when the socket closes, or now if it has. */
export function whenClosed(socket: Duplex, action: () => void): void {
  if (socket.destroyed) action();
  else socket.once('close', action);
}

/** Every open WebSocket: counted, pinged, and told when the server stops. */
export class SocketRegistry {
  readonly open: Record<SocketKind, number> = { room: 0, relay: 0 };
  #context: ServerContext;
  #servers: Record<SocketKind, WebSocketServer>;
  #groups = Array.from({ length: GROUPS }, () => new Set<ClientSocket>());
  #accepted = 0;
  #pinger: NodeJS.Timeout;
  #memoryChecker = setInterval(() => this.#context.memory.updateAll(), MEMORY_CHECK_MS).unref();
  #closed = false;

  constructor(context: ServerContext) {
    const { frameBytes, pingSeconds, idleSeconds } = context.settings.limits;
    const createServer = (maxPayload: number): WebSocketServer =>
      new WebSocketServer({
        noServer: true,
        clientTracking: false,
        perMessageDeflate: false,
        autoPong: false,
        maxPayload,
        maxFragments: maxFragmentsOf(maxPayload),
      });
    this.#context = context;
    this.#servers = { room: createServer(frameBytes), relay: createServer(RELAY_MESSAGE_BYTES) };
    let turn = 0;
    const pingNextGroup = (): void =>
      this.#groups[turn++ % GROUPS]?.forEach((client) => client.heartbeat(idleSeconds / pingSeconds));
    this.#pinger = setInterval(pingNextGroup, (pingSeconds * 1000) / GROUPS).unref();
  }

  /** Counts the socket against its address for as long as it lasts. */
  async admit({ socket, address }: UpgradeRequest): Promise<void> {
    const { store, settings } = this.#context;
    for (const { key, shares } of prefixesOf(address)) {
      if (!(await store.hold(key, settings.limits.socketsPerAddress * shares)))
        throw new HttpError('sockets-per-address', 'Too many connections from your address.');
      whenClosed(socket, () => store.release(key));
    }
  }

  /** Completes the WebSocket handshake. If the request was no valid one, it is answered and there is no socket. */
  accept(upgrade: UpgradeRequest, kind: SocketKind): ClientSocket | undefined {
    if (this.#closed) throw new HttpError('unavailable', 'The server is restarting.');
    // No closure here may capture `upgrade`, whose headers and first chunk would then live as long as the socket.
    let ws: WebSocket | undefined;
    const server = this.#servers[kind];
    server.handleUpgrade(upgrade.raw, upgrade.socket, upgrade.head, (opened) => (ws = opened));
    if (!ws) return undefined;
    const input = new PartialInput(server.options.maxFragments ?? Infinity);
    const client = new ClientSocket(ws, upgrade, this.#context, input);
    const group = this.#groups[this.#accepted++ % GROUPS];
    group?.add(client);
    this.open[kind]++;
    client.onClose(() => {
      group?.delete(client);
      this.open[kind]--;
    });
    return client;
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#pinger);
    clearInterval(this.#memoryChecker);
    for (const group of this.#groups)
      for (const client of group) client.close(CLOSE.restarting, 'restarting');
  }
}
