import { BUFFER_OVERHEAD_BYTES, sizeOf } from '../limits/memory.js';

/** Two bytes of header, the mask, and one byte of data. */
const SMALLEST_FRAGMENT_BYTES = 7;

/** An upper bound on what `ws` holds of a message that has not all come: whole read chunks, and fragments. */
export class PartialInput {
  #maxFragments: number;
  /** Bytes read that no finished frame accounts for. */
  #pendingBytes = 0;
  #chunkBytes = 0;
  #lastChunkBytes = 0;

  constructor(maxFragments: number) {
    this.#maxFragments = maxFragments;
  }

  get heldBytes(): number {
    const fragments = Math.min(Math.floor(this.#pendingBytes / SMALLEST_FRAGMENT_BYTES), this.#maxFragments);
    return this.#chunkBytes + fragments * BUFFER_OVERHEAD_BYTES;
  }

  /** Call before `ws` parses the chunk. */
  read(chunk: Buffer): void {
    this.#pendingBytes += chunk.length;
    this.#lastChunkBytes = sizeOf(chunk);
    this.#chunkBytes += this.#lastChunkBytes;
  }

  /** What follows a message in the last chunk keeps all of that chunk alive. */
  finishedMessage({ length }: Buffer): void {
    this.#pendingBytes = Math.min(this.#pendingBytes - frameBytes(length), this.#lastChunkBytes);
    this.#chunkBytes = this.#pendingBytes > 0 ? this.#lastChunkBytes : 0;
  }

  /** A ping or a pong may come between the fragments of a message. */
  finishedControlFrame({ length }: Buffer): void {
    this.#pendingBytes -= frameBytes(length);
    if (this.#pendingBytes === 0) this.#chunkBytes = 0;
  }
}

/** The least that a client needs to send a payload. */
function frameBytes(payloadBytes: number): number {
  return payloadBytes + (payloadBytes < 126 ? 6 : payloadBytes < 2 ** 16 ? 8 : 14);
}
