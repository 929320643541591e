import { equalBytes } from '@noble/curves/utils.js';
import { HASH_BYTES } from '../contents/resume.js';

/** At 52 bytes each. It covers about 128 GiB of a large file. */
const MAX_CHUNKS = 2 ** 19;
const FIRST_CAPACITY = 256;

/** Where each chunk of one old file lies, by its hash. A hash table in flat arrays, since it can be large. */
export class ChunkIndex {
  #count = 0;
  #hashes = new Uint8Array(FIRST_CAPACITY * HASH_BYTES);
  #offsets = new Float64Array(FIRST_CAPACITY);
  #lengths = new Uint32Array(FIRST_CAPACITY);
  /** A chunk's number plus one, or 0. At most half are in use. */
  #slots = new Uint32Array(2 * FIRST_CAPACITY);

  get isFull(): boolean {
    return this.#count === MAX_CHUNKS;
  }

  add(hash: Uint8Array, offset: number, length: number): void {
    if (this.#count === this.#offsets.length) this.#grow();
    const slot = this.#slotFor(hash);
    if (this.#slots[slot] !== 0) return;
    this.#hashes.set(hash, this.#count * HASH_BYTES);
    this.#offsets[this.#count] = offset;
    this.#lengths[this.#count] = length;
    this.#slots[slot] = ++this.#count;
  }

  /** The offset of the chunk with this hash and length. */
  find(hash: Uint8Array, length: number): number | undefined {
    const chunk = (this.#slots[this.#slotFor(hash)] ?? 0) - 1;
    return chunk >= 0 && this.#lengths[chunk] === length ? this.#offsets[chunk] : undefined;
  }

  /** The slot that has this hash, or the free one that it would get. */
  #slotFor(hash: Uint8Array): number {
    const [a = 0, b = 0, c = 0] = hash;
    for (let slot = (a << 16) | (b << 8) | c; ; slot++) {
      slot %= this.#slots.length;
      const taken = this.#slots[slot];
      if (!taken || equalBytes(this.#hashOf(taken - 1), hash)) return slot;
    }
  }

  #hashOf(chunk: number): Uint8Array {
    return this.#hashes.subarray(chunk * HASH_BYTES, (chunk + 1) * HASH_BYTES);
  }

  #grow(): void {
    const capacity = 2 * this.#count;
    this.#hashes = startingWith(this.#hashes, new Uint8Array(capacity * HASH_BYTES));
    this.#offsets = startingWith(this.#offsets, new Float64Array(capacity));
    this.#lengths = startingWith(this.#lengths, new Uint32Array(capacity));
    this.#slots = new Uint32Array(2 * capacity);
    for (let chunk = 0; chunk < this.#count; chunk++)
      this.#slots[this.#slotFor(this.#hashOf(chunk))] = chunk + 1;
  }
}

function startingWith<T extends Uint8Array | Uint32Array | Float64Array>(values: T, larger: T): T {
  larger.set(values);
  return larger;
}
