import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import type { ServerContext } from '../context.js';
import type { UpgradeRequest } from '../http/request.js';
import { CLOSE, ClientSocket } from './client-socket.js';
import { HttpError } from '../http/error.js';
import { toShed } from '../limits/shedding.js';

const RELAY_MESSAGE_BYTES = 2 ** 21;
/** Sockets are pinged in this many groups, in turn, so that no moment has to ping them all. */
const GROUPS = 20;
const MEMORY_CHECK_MS = 250;
/** Sockets that hold less are left out of the memory check. */
const LIGHT_BYTES = 2 ** 12;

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
  #memoryChecker = setInterval(() => this.#shed(), MEMORY_CHECK_MS).unref();
  #closed = false;

  constructor(context: ServerContext) {
    const { frameBytes, pingSeconds, idleSeconds } = context.settings.limits;
    const createServer = (maxPayload: number): WebSocketServer =>
      new WebSocketServer({ noServer: true, clientTracking: false, perMessageDeflate: false, maxPayload });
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
    if (!(await store.hold(address, settings.limits.socketsPerAddress)))
      throw new HttpError('sockets-per-address', 'Too many connections from your address.');
    whenClosed(socket, () => store.release(address));
  }

  /** Completes the WebSocket handshake. If the request was no valid one, it is answered and there is no socket. */
  accept(upgrade: UpgradeRequest, kind: SocketKind): ClientSocket | undefined {
    if (this.#closed) throw new HttpError('unavailable', 'The server is restarting.');
    let accepted: ClientSocket | undefined;
    this.#servers[kind].handleUpgrade(upgrade.raw, upgrade.socket, upgrade.head, (ws) => {
      const client = (accepted = new ClientSocket(ws, upgrade, this.#context.telemetry));
      const group = this.#groups[this.#accepted++ % GROUPS];
      group?.add(client);
      this.open[kind]++;
      client.onClose(() => {
        group?.delete(client);
        this.open[kind]--;
      });
    });
    return accepted;
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#pinger);
    clearInterval(this.#memoryChecker);
    for (const group of this.#groups)
      for (const client of group) client.close(CLOSE.restarting, 'restarting');
  }

  #shed(): void {
    const heavy: ClientSocket[] = [];
    for (const group of this.#groups)
      for (const client of group) if (client.heldBytes > LIGHT_BYTES) heavy.push(client);
    for (const client of toShed(heavy, this.#context.settings.limits.totalBufferedBytes))
      client.drop('memory');
  }
}
