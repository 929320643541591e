import type { Socket as TcpSocket } from 'node:net';
import type WebSocket from 'ws';
import { CLOSE_TOO_BIG, type Socket, type SocketListener } from '../../../rooms/network.js';
import { MOST_QUEUED_BYTES } from '../../../tunnel/credit.js';

/** A room says little. A server that lets this much pile up is not reading. */
const MAX_UNSENT_ROOM_BYTES = 4 * 2 ** 20;
const CLOSE_NORMAL = 1000;

/** An open `ws` socket as the core sees it. Create it in the `open` handler, so that it misses nothing. */
export class NodeSocket implements Socket {
  /** Resolves when the connection has ended, for whatever reason. */
  readonly ended: Promise<void>;
  readonly #ws: WebSocket;
  readonly #connection: TcpSocket;
  readonly #bulk: boolean;
  #listener: SocketListener | 'awaited' | 'gone' = 'awaited';
  #early: ((listener: SocketListener) => void)[] = [];

  constructor(ws: WebSocket, connection: TcpSocket, use: 'bulk' | undefined) {
    this.ended = new Promise((resolve) => ws.once('close', () => resolve()));
    this.#ws = ws;
    this.#connection = connection;
    this.#bulk = use === 'bulk';
    // Until someone listens, only what has already been read can pile up.
    ws.pause();
    ws.on('message', (bytes: Buffer, binary) => {
      this.#tell((listener) => listener.message(binary ? bytes : bytes.toString()));
    });
    ws.on('ping', () => this.#dropIfClogged());
    ws.on('pong', () => this.#tell((listener) => listener.pong?.()));
    let ownCode: number | undefined;
    ws.on('error', (error) => {
      if ('code' in error && error.code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH') ownCode = CLOSE_TOO_BIG;
      ws.terminate();
    });
    ws.on('close', (code, reason) => {
      this.#tell((listener) => listener.closed(ownCode ?? code, reason.toString()));
    });
  }

  send(data: string | Uint8Array): void {
    if (this.#ws.readyState !== this.#ws.OPEN) return;
    this.#ws.send(data);
    this.#dropIfClogged();
  }

  listen(listener: SocketListener): void {
    if (this.#listener !== 'awaited') return;
    this.#listener = listener;
    for (const news of this.#early.splice(0)) this.#tell(news);
    this.#ws.resume();
  }

  ping(): void {
    if (this.#ws.readyState === this.#ws.OPEN) this.#ws.ping();
  }

  close(): void {
    this.#listener = 'gone';
    this.#ws.resume();
    this.#ws.close(CLOSE_NORMAL);
    // A room has nothing left to hear, so it spares the process a round trip to a distant server.
    const distant = this.#connection.remoteAddress !== this.#connection.localAddress;
    if (distant && !this.#bulk) this.#connection.end(() => this.#ws.terminate());
  }

  #tell(news: (listener: SocketListener) => void): void {
    if (this.#listener === 'awaited') this.#early.push(news);
    else if (this.#listener !== 'gone') news(this.#listener);
  }

  #dropIfClogged(): void {
    const most = this.#bulk ? MOST_QUEUED_BYTES : MAX_UNSENT_ROOM_BYTES;
    if (this.#ws.bufferedAmount > most) this.#ws.terminate();
  }
}
