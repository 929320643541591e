import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { ServerContext } from '../context.js';
import type { UpgradeRequest } from '../http/request.js';
import { type MemoryUser, unreadBytes } from '../limits/memory.js';
import { TokenBucket } from '../limits/token-bucket.js';
import type { DropReason } from '../telemetry.js';
import type { PartialInput } from './partial-input.js';
import { SendQueue } from './send-queue.js';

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
/** A client that sends pings or pongs faster than this is slowed. */
const CONTROL_FRAMES_PER_SECOND = 1000;
/** With more than this unsent, whoever feeds the socket should wait. */
const CONGESTED_BYTES = 2 ** 16;

/** An open WebSocket that can be paused, and knows what memory it holds and whether its client is still there. */
export class ClientSocket implements MemoryUser {
  readonly address: string;
  #ws: WebSocket;
  #socket: Duplex;
  #context: ServerContext;
  #input: PartialInput;
  #output: SendQueue;
  #keptBytes = 0;
  #onDrain: (() => void) | undefined;
  #onDrop: (() => void) | undefined;
  #closing = false;
  #pauses = 0;
  #pauseTimer: NodeJS.Timeout | undefined;
  #unanswered = 0;
  #quietIntervals = 0;

  constructor(
    ws: WebSocket,
    { socket, address }: UpgradeRequest,
    context: ServerContext,
    input: PartialInput,
  ) {
    const { telemetry, memory } = context;
    this.address = address;
    this.#ws = ws;
    this.#socket = socket;
    this.#context = context;
    this.#input = input;
    this.#output = new SendQueue(ws, () => {
      memory.update(this);
      if (this.#output.heldBytes === 0) this.#onDrain?.();
    });
    const controlFrames = new TokenBucket(CONTROL_FRAMES_PER_SECOND, CONTROL_FRAMES_PER_SECOND);
    const onControlFrame = (payload: Buffer): void => {
      input.finishedControlFrame(payload);
      this.pauseFor(controlFrames.spend(1));
    };
    ws.on('error', () => telemetry.dropped('bad-frame', address));
    ws.on('pong', onControlFrame);
    ws.on('ping', (payload) => {
      onControlFrame(payload);
      this.#output.pong(payload);
    });
    ws.on('message', (data: Buffer) => {
      this.#quietIntervals = 0;
      input.finishedMessage(data);
    });
    // `ws` parses each chunk between these two listeners.
    socket.prependListener('data', (chunk: Buffer) => {
      this.#unanswered = 0;
      input.read(chunk);
    });
    socket.on('data', () => {
      memory.update(this);
      if (memory.isShedding) this.pauseFor(1);
    });
    memory.add(this);
    this.onClose(() => memory.remove(this));
  }

  get heldBytes(): number {
    return unreadBytes(this.#socket) + this.#input.heldBytes + this.#keptBytes + this.#output.heldBytes;
  }

  /** Counts messages of this client's that are kept elsewhere. A negative amount gives them back. */
  chargeKept(bytes: number): void {
    this.#keptBytes += bytes;
    this.#context.memory.update(this);
  }

  /** The memory of what was sent and still waits for the client to read it. */
  get backlogBytes(): number {
    return this.#output.behind ? this.#output.heldBytes : 0;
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
    this.#output.send(typeof data === 'string' ? Buffer.from(data) : data, binary);
    this.#context.memory.update(this);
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
    return this.#output.heldBytes > CONGESTED_BYTES;
  }

  onDrain(listener: () => void): void {
    this.#onDrain = listener;
  }

  /** Called as soon as the client is cut off, which is before `onClose`. */
  onDrop(listener: () => void): void {
    this.#onDrop = listener;
  }

  /** Closes after what has been sent. Later messages from the client are ignored. */
  close(code: number, reason: string): void {
    this.#closing = true;
    this.#output.flush();
    this.#ws.close(code, reason);
    this.#ws.resume();
  }

  /** Cuts off a client that would not read a closing frame. */
  drop(reason: DropReason): void {
    if (!this.#socket.destroyed) this.#context.telemetry.dropped(reason, this.address);
    this.#closing = true;
    this.#ws.terminate();
    this.#output.flush();
    this.#onDrop?.();
  }

  /** Call once in each ping interval. */
  heartbeat(idleIntervals: number): void {
    // A paused socket's answers go unread, so it gets the benefit of the doubt as long as it takes our pings.
    if (this.#pauses > 0 && !this.#output.behind) this.#unanswered = 0;
    if (this.#unanswered++ >= UNANSWERED_PINGS) return this.drop('dead');
    if (this.#ws.readyState !== this.#ws.OPEN) return;
    if (this.#quietIntervals++ < idleIntervals) return this.#output.ping();
    this.#context.telemetry.dropped('idle', this.address);
    this.close(CLOSE.goingAway, 'idle for too long');
  }
}
