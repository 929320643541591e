import { encodeBytes } from '../messages.js';

// The receiver waits for these, so a message goes once it has this many rows, or stands for this much.
const MOST_ROWS = 256;
const MOST_BYTES = 4 * 1024 * 1024;

/** Gathers hashes or chunks into messages. */
export class Batch {
  readonly #type: 'hashes' | 'chunks';
  readonly #rowBytes: number;
  readonly #send: (message: Uint8Array) => Promise<void>;
  readonly #buffer: Uint8Array;
  #rows = 0;
  #bytes = 0;

  constructor(type: 'hashes' | 'chunks', rowBytes: number, send: (message: Uint8Array) => Promise<void>) {
    this.#type = type;
    this.#rowBytes = rowBytes;
    this.#send = send;
    this.#buffer = new Uint8Array(MOST_ROWS * rowBytes);
  }

  get isFull(): boolean {
    return this.#rows === MOST_ROWS || this.#bytes >= MOST_BYTES;
  }

  /** The next row, to be filled in. It stands for `length` bytes that were read. */
  add(length: number): Uint8Array {
    this.#bytes += length;
    return this.#buffer.subarray(this.#rows * this.#rowBytes, ++this.#rows * this.#rowBytes);
  }

  async flush(): Promise<void> {
    if (this.#rows === 0) return;
    const message = encodeBytes(this.#type, this.#buffer.subarray(0, this.#rows * this.#rowBytes));
    this.#rows = this.#bytes = 0;
    await this.#send(message);
  }
}
