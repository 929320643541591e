import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { UpgradeRequest } from '../http/request.js';
import type { DropReason, Telemetry } from '../telemetry.js';

export const CLOSE = {
  normal: 1000,
  goingAway: 1001,
  wrongType: 1003,
  taken: 1008,
  restarting: 1012,
  replaced: 4000,
  quota: 4008,
} as const;

const UNANSWERED_PINGS = 2;

/** An open WebSocket that can be paused, and that knows whether its client is still there. */
export class ClientSocket {
  readonly address: string;
  #ws: WebSocket;
  #socket: Duplex;
  #telemetry: Telemetry;
  #closing = false;
  #pauses = 0;
  #pauseTimer: NodeJS.Timeout | undefined;
  #unanswered = 0;
  #quietIntervals = 0;
  #unfinishedBytes = 0;
  #lastMessageBytes = 0;

  constructor(ws: WebSocket, { socket, address }: UpgradeRequest, telemetry: Telemetry) {
    this.address = address;
    this.#ws = ws;
    this.#socket = socket;
    this.#telemetry = telemetry;
    ws.on('error', () => telemetry.dropped('bad-frame', address));
    ws.on('message', ({ length }: Buffer) => {
      this.#quietIntervals = this.#unfinishedBytes = 0;
      this.#lastMessageBytes = length;
    });
    socket.prependListener('data', ({ length }: Buffer) => {
      this.#unanswered = 0;
      this.#unfinishedBytes += length;
    });
  }

  /** About how much memory the client ties up: half-sent, unread, or kept while it is paused. */
  get heldBytes(): number {
    return (
      this.#unfinishedBytes + this.#socket.writableLength + (this.#pauses > 0 ? this.#lastMessageBytes : 0)
    );
  }

  /** Whether anything that was sent still waits for the client to read it. */
  get behind(): boolean {
    return this.#socket.writableLength > 0;
  }

  onMessage(listener: (data: Buffer, binary: boolean) => void): void {
    this.#ws.on('message', (data: Buffer, binary) => {
      if (!this.#closing) listener(data, binary);
    });
  }

  /** Called after the last message. */
  onClose(listener: () => void): void {
    this.#ws.once('close', listener);
  }

  send(data: Buffer | string, binary: boolean): void {
    this.#quietIntervals = 0;
    if (this.#ws.readyState === this.#ws.OPEN) this.#ws.send(data, { binary });
  }

  /** Stops reading until the returned function is called, and every other pause has ended too. */
  pause(): () => void {
    this.#pauses++;
    if (!this.#closing) this.#ws.pause();
    return () => {
      if (--this.#pauses === 0) this.#ws.resume();
    };
  }

  /** Stops reading for a while, unless it has done so already. */
  pauseFor(ms: number): void {
    if (ms === 0 || this.#pauseTimer) return;
    const resume = this.pause();
    this.#pauseTimer = setTimeout(() => {
      this.#pauseTimer = undefined;
      resume();
    }, ms).unref();
  }

  /** Whether a sender should wait for `onDrain`. */
  get congested(): boolean {
    return this.#socket.writableNeedDrain;
  }

  onDrain(listener: () => void): void {
    this.#socket.on('drain', listener);
  }

  /** Closes after what has been sent. Later messages from the client are ignored. */
  close(code: number, reason: string): void {
    this.#closing = true;
    this.#ws.close(code, reason);
    this.#ws.resume();
  }

  /** Cuts off a client that would not read a closing frame. */
  drop(reason: DropReason): void {
    if (this.#socket.destroyed) return;
    this.#telemetry.dropped(reason, this.address);
    this.#ws.terminate();
  }

  /** Call once in each ping interval. */
  heartbeat(idleIntervals: number): void {
    // A paused socket's answers go unread, so it gets the benefit of the doubt as long as it takes our pings.
    if (this.#pauses > 0 && !this.behind) this.#unanswered = 0;
    if (this.#unanswered++ >= UNANSWERED_PINGS) return this.drop('dead');
    if (this.#ws.readyState !== this.#ws.OPEN) return;
    if (this.#quietIntervals++ < idleIntervals) return this.#ws.ping();
    this.#telemetry.dropped('idle', this.address);
    this.close(CLOSE.goingAway, 'idle for too long');
  }
}
