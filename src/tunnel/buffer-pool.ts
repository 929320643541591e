/** Smaller buffers are not worth keeping. */
const LEAST_BYTES = 16 * 1024;

/**
 * The buffers of acknowledged records, for sealing new ones into. They hold one tunnel's ciphertext and nothing
 * else, so a peer that acknowledges a record still being written can only spoil its own link.
 */
export class BufferPool {
  readonly #idle: ArrayBufferLike[] = [];
  readonly #lent = new WeakSet<ArrayBufferLike>();

  take(bytes: number): Uint8Array {
    if (bytes < LEAST_BYTES) return new Uint8Array(bytes);
    const spare = this.#idle.pop();
    const fits = spare && spare.byteLength >= bytes && spare.byteLength < 2 * bytes;
    const buffer = fits ? spare : new ArrayBuffer(2 ** Math.ceil(Math.log2(bytes)));
    this.#lent.add(buffer);
    return new Uint8Array(buffer, 0, bytes);
  }

  /** Takes back those of the parts that came from `take`. */
  give(parts: readonly Uint8Array[]): void {
    for (const { buffer } of parts) if (this.#lent.delete(buffer)) this.#idle.push(buffer);
  }
}
