import { equalBytes } from '@noble/curves/utils.js';
import { NtError } from '../../base/errors.js';
import type { ByteStream } from '../../links/byte-stream.js';
import { NO_RESUME, violation } from '../messages.js';
import { NONCE_BYTES, TAG_BYTES } from '../platform.js';
import type { Wormhole } from '../wormhole.js';

const LENGTH_BYTES = 4;
const OVERHEAD_BYTES = LENGTH_BYTES + NONCE_BYTES + TAG_BYTES;
/** Clients send 16 KiB. The format allows 4 GiB, which would have to be held before it could be checked. */
const MAX_RECORD_BYTES = 16 * 1024 * 1024;
const READ_AHEAD_BYTES = 256 * 1024;

/** The records of a transit connection: each a length, a nonce that counts from 0, and a secretbox. */
export class Records {
  readonly #stream: ByteStream;
  readonly #keys: { ours: Uint8Array; theirs: Uint8Array };
  readonly #wormhole: Wormhole;
  readonly #nonces = { ours: new Uint8Array(NONCE_BYTES), theirs: new Uint8Array(NONCE_BYTES) };
  #outgoing: Uint8Array = new Uint8Array();
  #plain: Uint8Array = new Uint8Array();
  #incoming: Uint8Array = new Uint8Array(READ_AHEAD_BYTES);
  /** The part of `#incoming` that has been read and not yet used. */
  #start = 0;
  #end = 0;

  constructor(stream: ByteStream, keys: { ours: Uint8Array; theirs: Uint8Array }, wormhole: Wormhole) {
    this.#stream = stream;
    this.#keys = keys;
    this.#wormhole = wormhole;
  }

  /** Calls do not overlap. */
  async send(plain: Uint8Array): Promise<void> {
    const { setup, signal } = this.#wormhole;
    const size = OVERHEAD_BYTES + plain.length;
    const record = (this.#outgoing = atLeast(this.#outgoing, size)).subarray(0, size);
    const nonce = this.#nonces.ours;
    new DataView(record.buffer).setUint32(0, size - LENGTH_BYTES);
    record.set(nonce, LENGTH_BYTES);
    setup.platform.secretbox.seal(this.#keys.ours, nonce, plain, record.subarray(LENGTH_BYTES + NONCE_BYTES));
    increment(nonce);
    await this.#wormhole.promptly(this.#stream.write(record, signal)).catch((error) => this.#rethrow(error));
  }

  /** The next record, which is good until the next call. */
  async receive(wait: 'promptly' | 'patiently' = 'promptly'): Promise<Uint8Array> {
    const { peer, platform } = this.#wormhole.setup;
    await this.#fill(LENGTH_BYTES, wait);
    const size = LENGTH_BYTES + new DataView(this.#incoming.buffer).getUint32(this.#start);
    if (size < OVERHEAD_BYTES || size > MAX_RECORD_BYTES)
      throw violation(peer, 'a record of an impossible size');
    await this.#fill(size, wait);
    const record = this.#incoming.subarray(this.#start + LENGTH_BYTES, (this.#start += size));
    const plain = (this.#plain = atLeast(this.#plain, size)).subarray(0, size - OVERHEAD_BYTES);
    const nonce = this.#nonces.theirs;
    const genuine =
      equalBytes(nonce, record.subarray(0, NONCE_BYTES)) &&
      platform.secretbox.open(this.#keys.theirs, nonce, record.subarray(NONCE_BYTES), plain);
    if (!genuine)
      throw new NtError('protocol', `Data from the ${peer} was damaged or tampered with on the way.`);
    increment(nonce);
    return plain;
  }

  async #fill(size: number, wait: 'promptly' | 'patiently'): Promise<void> {
    if (this.#end - this.#start >= size) return;
    const unused = this.#incoming.subarray(this.#start, this.#end);
    (this.#incoming = atLeast(this.#incoming, size)).set(unused);
    [this.#start, this.#end] = [0, unused.length];
    while (this.#end < size) {
      const reading = this.#stream.read(this.#incoming.subarray(this.#end), this.#wormhole.signal);
      const count = await this.#wormhole[wait](reading).catch((error) => this.#rethrow(error));
      if (count === 0) throw this.#lost();
      this.#end += count;
    }
  }

  #rethrow(error: unknown): never {
    throw this.#wormhole.signal.aborted ? error : this.#lost(error);
  }

  #lost(cause?: unknown): NtError {
    const message = `The connection to the ${this.#wormhole.setup.peer} ended before the transfer did.`;
    return new NtError('peer-lost', message, { hint: NO_RESUME, cause });
  }
}

function atLeast(buffer: Uint8Array, size: number): Uint8Array {
  return buffer.length >= size ? buffer : new Uint8Array(size);
}

/** Adds one to a big-endian number. */
function increment(counter: Uint8Array): void {
  for (let at = counter.length - 1; at >= 0; at--) {
    counter[at] = (counter[at] ?? 0) + 1;
    if (counter[at] !== 0) return;
  }
}
