import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import type { Context, Upgrade } from './context.js';
import { CLOSE, Line } from './line.js';
import { Refusal } from './refusal.js';
import { toShed } from './shedding.js';

const RELAY_MESSAGE_BYTES = 2 ** 21;
/** Lines are pinged in this many groups, in turn, so that no moment has to ping them all. */
const GROUPS = 20;
const WEIGH_MS = 250;
/** Lines that hold less are not worth weighing. */
const LIGHT_BYTES = 2 ** 12;

export type Kind = 'room' | 'relay';

/** Calls `action` when the socket closes, or now if it has. */
export function whenClosed(socket: Duplex, action: () => void): void {
  if (socket.destroyed) action();
  else socket.once('close', action);
}

/** Every open WebSocket: counted, pinged, and told when the server stops. */
export class Lines {
  readonly open: Record<Kind, number> = { room: 0, relay: 0 };
  #context: Context;
  #acceptors: Record<Kind, WebSocketServer>;
  #groups = Array.from({ length: GROUPS }, () => new Set<Line>());
  #accepted = 0;
  #pinger: NodeJS.Timeout;
  #weigher = setInterval(() => this.#shed(), WEIGH_MS).unref();
  #closed = false;

  constructor(context: Context) {
    const { frameBytes, pingSeconds, idleSeconds } = context.settings.limits;
    const acceptor = (maxPayload: number): WebSocketServer =>
      new WebSocketServer({ noServer: true, clientTracking: false, perMessageDeflate: false, maxPayload });
    this.#context = context;
    this.#acceptors = { room: acceptor(frameBytes), relay: acceptor(RELAY_MESSAGE_BYTES) };
    let turn = 0;
    const pingNextGroup = (): void =>
      this.#groups[turn++ % GROUPS]?.forEach((line) => line.beat(idleSeconds / pingSeconds));
    this.#pinger = setInterval(pingNextGroup, (pingSeconds * 1000) / GROUPS).unref();
  }

  /** Counts the socket against its address for as long as it lasts. */
  async admit({ socket, address }: Upgrade): Promise<void> {
    const { store, settings } = this.#context;
    if (!(await store.hold(address, settings.limits.socketsPerAddress)))
      throw new Refusal('sockets-per-address', 'Too many connections from your address.');
    whenClosed(socket, () => store.release(address));
  }

  /** Completes the WebSocket handshake. If the request was no valid one, it is answered and there is no line. */
  accept(upgrade: Upgrade, kind: Kind): Line | undefined {
    if (this.#closed) throw new Refusal('unavailable', 'The server is restarting.');
    let accepted: Line | undefined;
    this.#acceptors[kind].handleUpgrade(upgrade.request, upgrade.socket, upgrade.head, (ws) => {
      const line = (accepted = new Line(ws, upgrade, this.#context.journal));
      const group = this.#groups[this.#accepted++ % GROUPS];
      group?.add(line);
      this.open[kind]++;
      line.onClose(() => {
        group?.delete(line);
        this.open[kind]--;
      });
    });
    return accepted;
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#pinger);
    clearInterval(this.#weigher);
    for (const group of this.#groups) for (const line of group) line.close(CLOSE.restarting, 'restarting');
  }

  #shed(): void {
    const heavy: Line[] = [];
    for (const group of this.#groups)
      for (const line of group) if (line.heldBytes > LIGHT_BYTES) heavy.push(line);
    for (const line of toShed(heavy, this.#context.settings.limits.totalBufferedBytes)) line.drop('memory');
  }
}
