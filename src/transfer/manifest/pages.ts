import { MAX_MANIFEST_BYTES, pastLimit } from './limits.js';

/** Shrinks what is kept in memory, without loss. Each result is the caller's own. */
export interface Packer {
  pack(bytes: Uint8Array): Uint8Array;
  /** `length` is that of the bytes that were packed. */
  unpack(packed: Uint8Array, length: number): Uint8Array;
  /** Frees bytes that nobody else holds. A long list makes garbage much faster than it is collected. */
  release(bytes: Uint8Array): void;
}

/** A list of this size, some 20,000 entries, is not worth the time to pack. */
const PLAIN_BYTES = 1024 * 1024;

/** The encoded pages of a manifest. */
export class Pages implements Iterable<Uint8Array> {
  readonly #packer: Packer | undefined;
  readonly #plain: Uint8Array[] = [];
  /** Those after the plain ones. */
  readonly #packed: { packed: Uint8Array; length: number }[] = [];
  #bytes = 0;

  constructor(packer: Packer | undefined) {
    this.#packer = packer;
  }

  add(page: Uint8Array): void {
    this.#bytes += page.length;
    if (this.#bytes > MAX_MANIFEST_BYTES) throw pastLimit('The list of files', MAX_MANIFEST_BYTES, 'bytes');
    if (this.#packer && this.#bytes > PLAIN_BYTES)
      this.#packed.push({ packed: this.#packer.pack(page), length: page.length });
    // A copy, because the page may be a view that would keep a larger buffer alive.
    else this.#plain.push(new Uint8Array(page));
  }

  /** A page may be gone once the next is asked for. */
  *[Symbol.iterator](): Generator<Uint8Array, void> {
    yield* this.#plain;
    if (!this.#packer) return;
    for (const { packed, length } of this.#packed) {
      const page = this.#packer.unpack(packed, length);
      yield page;
      this.#packer.release(page);
    }
  }
}
