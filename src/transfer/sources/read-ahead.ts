/** Each read of a `File` is a round trip to another of the browser's processes, which costs more than the bytes do. */
const BLOCK_BYTES = 4 * 1024 * 1024;

/** Reads a `Blob` in large blocks, and one block ahead. */
export class ReadAhead {
  readonly blob: Blob;
  #blocks = new Map<number, Promise<Uint8Array>>();

  constructor(blob: Blob) {
    this.blob = blob;
  }

  /** Fills `into` with the bytes from `position` on, which the blob must have. */
  async read(into: Uint8Array, position: number): Promise<void> {
    for (let filled = 0; filled < into.length;) {
      const offset = (position + filled) % BLOCK_BYTES;
      const block = await this.#moveTo(position + filled - offset);
      const piece = block.subarray(offset, offset + into.length - filled);
      into.set(piece, filled);
      filled += piece.length;
    }
  }

  #moveTo(start: number): Promise<Uint8Array> {
    const [block, next] = [this.#blockAt(start), start + BLOCK_BYTES];
    const blocks = new Map([[start, block]]);
    if (next < this.blob.size) blocks.set(next, this.#blockAt(next));
    this.#blocks = blocks;
    return block;
  }

  #blockAt(start: number): Promise<Uint8Array> {
    const known = this.#blocks.get(start);
    if (known) return known;
    const block = bytesOf(this.blob.slice(start, start + BLOCK_BYTES));
    // A failure is thrown by the read that needs this block, if one does.
    block.catch(() => undefined);
    return block;
  }
}

async function bytesOf(blob: Blob): Promise<Uint8Array> {
  const bytes = new Uint8Array(await blob.arrayBuffer());
  if (bytes.length !== blob.size) throw new RangeError('It is shorter than it was.');
  return bytes;
}
