import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { Upgrade } from './context.js';
import type { Drop, Journal } from './journal.js';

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

/** An open WebSocket that can be held back, and that knows whether its client is still there. */
export class Line {
  readonly address: string;
  #ws: WebSocket;
  #socket: Duplex;
  #journal: Journal;
  #dismissed = false;
  #holds = 0;
  #resting: NodeJS.Timeout | undefined;
  #unanswered = 0;
  #quietBeats = 0;
  #unfinishedBytes = 0;
  #lastMessageBytes = 0;

  constructor(ws: WebSocket, { socket, address }: Upgrade, journal: Journal) {
    this.address = address;
    this.#ws = ws;
    this.#socket = socket;
    this.#journal = journal;
    ws.on('error', () => journal.dropped('bad-frame', address));
    ws.on('message', ({ length }: Buffer) => {
      this.#quietBeats = this.#unfinishedBytes = 0;
      this.#lastMessageBytes = length;
    });
    socket.prependListener('data', ({ length }: Buffer) => {
      this.#unanswered = 0;
      this.#unfinishedBytes += length;
    });
  }

  /** About how much memory the client ties up: half-sent, unread, or kept while the line is held. */
  get heldBytes(): number {
    return (
      this.#unfinishedBytes + this.#socket.writableLength + (this.#holds > 0 ? this.#lastMessageBytes : 0)
    );
  }

  /** Whether anything that was sent still waits for the client to read it. */
  get behind(): boolean {
    return this.#socket.writableLength > 0;
  }

  onMessage(listener: (data: Buffer, binary: boolean) => void): void {
    this.#ws.on('message', (data: Buffer, binary) => {
      if (!this.#dismissed) listener(data, binary);
    });
  }

  /** Called after the last message. */
  onClose(listener: () => void): void {
    this.#ws.once('close', listener);
  }

  send(data: Buffer | string, binary: boolean): void {
    this.#quietBeats = 0;
    if (this.#ws.readyState === this.#ws.OPEN) this.#ws.send(data, { binary });
  }

  /** Stops reading until the returned function is called, and every other hold has ended too. */
  hold(): () => void {
    this.#holds++;
    if (!this.#dismissed) this.#ws.pause();
    return () => {
      if (--this.#holds === 0) this.#ws.resume();
    };
  }

  /** Stops reading for a while, unless it is resting already. */
  rest(ms: number): void {
    if (ms === 0 || this.#resting) return;
    const release = this.hold();
    this.#resting = setTimeout(() => {
      this.#resting = undefined;
      release();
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
    this.#dismissed = true;
    this.#ws.close(code, reason);
    this.#ws.resume();
  }

  /** Cuts off a client that would not read a closing frame. */
  drop(reason: Drop): void {
    if (this.#socket.destroyed) return;
    this.#journal.dropped(reason, this.address);
    this.#ws.terminate();
  }

  /** Call once in each ping interval. */
  beat(idleBeats: number): void {
    // A held line's answers go unread, so it gets the benefit of the doubt as long as it takes our pings.
    if (this.#holds > 0 && !this.behind) this.#unanswered = 0;
    if (this.#unanswered++ >= UNANSWERED_PINGS) return this.drop('dead');
    if (this.#ws.readyState !== this.#ws.OPEN) return;
    if (this.#quietBeats++ < idleBeats) return this.#ws.ping();
    this.#journal.dropped('idle', this.address);
    this.close(CLOSE.goingAway, 'idle for too long');
  }
}
