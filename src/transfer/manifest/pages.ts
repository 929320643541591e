import { MAX_MANIFEST_BYTES, pastLimit } from './limits.js';

/** Shrinks what is kept in memory, without loss. Each result is the caller's own. */
export interface Packer {
  pack(bytes: Uint8Array): Uint8Array;
  unpack(packed: Uint8Array): Uint8Array;
}

/** A list of this size, some 20,000 entries, is not worth the time to pack. */
const PLAIN_BYTES = 1024 * 1024;

/** The encoded pages of a manifest. */
export class Pages implements Iterable<Uint8Array> {
  readonly #packer: Packer | undefined;
  readonly #plain: Uint8Array[] = [];
  /** Those after the plain ones. */
  readonly #packed: Uint8Array[] = [];
  #bytes = 0;

  constructor(packer: Packer | undefined) {
    this.#packer = packer;
  }

  add(page: Uint8Array): void {
    this.#bytes += page.length;
    if (this.#bytes > MAX_MANIFEST_BYTES) throw pastLimit('The list of files', MAX_MANIFEST_BYTES, 'bytes');
    if (this.#packer && this.#bytes > PLAIN_BYTES) this.#packed.push(this.#packer.pack(page));
    // A copy, because the page may be a view that would keep a larger buffer alive.
    else this.#plain.push(new Uint8Array(page));
  }

  *[Symbol.iterator](): Generator<Uint8Array, void> {
    yield* this.#plain;
    if (this.#packer) for (const packed of this.#packed) yield this.#packer.unpack(packed);
  }
}
