import type { WebSocket } from 'ws';
import { BUFFER_OVERHEAD_BYTES, compact, sizeOf } from '../limits/memory.js';

/** A frame's header, and the records of its two writes. */
const FRAME_OVERHEAD_BYTES = BUFFER_OVERHEAD_BYTES;

/**
 * All that is sent on a WebSocket, and the memory that it holds until the kernel has taken it. While the client is
 * behind, messages wait here: `ws` would cut a header for each from Node's pool, and each could pin 8 KiB of it.
 */
export class SendQueue {
  #ws: WebSocket;
  #changed: () => void;
  #waiting: { data: Buffer; binary: boolean }[] = [];
  #heldBytes = 0;
  #pinging = false;
  #ponging = false;
  #nextPong: Buffer | undefined;

  /** `changed` is called after each write. */
  constructor(ws: WebSocket, changed: () => void) {
    this.#ws = ws;
    this.#changed = changed;
  }

  get heldBytes(): number {
    return this.#heldBytes;
  }

  /** Whether anything that was sent still waits for the client to read it. */
  get behind(): boolean {
    return this.#waiting.length > 0 || this.#ws.bufferedAmount > 0;
  }

  send(message: Buffer, binary: boolean): void {
    if (this.#ws.readyState !== this.#ws.OPEN) return;
    const data = compact(message);
    this.#heldBytes += sizeOf(data) + FRAME_OVERHEAD_BYTES;
    this.#waiting.push({ data, binary });
    if (this.#ws.bufferedAmount === 0) this.flush();
  }

  /** Does nothing while the last ping is unwritten. */
  ping(): void {
    if (this.#pinging) return;
    this.#pinging = true;
    this.#ws.ping(undefined, false, () => {
      this.#pinging = false;
      this.#written();
    });
  }

  /** While a pong is unwritten, only the latest ping will be answered, as RFC 6455 allows. */
  pong(payload: Buffer): void {
    if (this.#ponging) return void (this.#nextPong = compact(payload));
    this.#ponging = true;
    this.#nextPong = undefined;
    this.#ws.pong(compact(payload), false, () => {
      this.#ponging = false;
      if (this.#nextPong) this.pong(this.#nextPong);
      this.#written();
    });
  }

  /** Hands every waiting message to `ws`, or drops them if it has closed. */
  flush(): void {
    for (const { data, binary } of this.#waiting.splice(0)) {
      const bytes = sizeOf(data) + FRAME_OVERHEAD_BYTES;
      if (this.#ws.readyState !== this.#ws.OPEN) this.#heldBytes -= bytes;
      else this.#ws.send(data, { binary }, () => this.#written(bytes));
    }
  }

  #written(bytes = 0): void {
    this.#heldBytes -= bytes;
    if (this.#ws.bufferedAmount === 0) this.flush();
    this.#changed();
  }
}
