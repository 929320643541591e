import { concatBytes } from '@noble/hashes/utils.js';
import type { NtError } from '../base/errors.js';
import type { Path } from '../base/events.js';
import { MAX_FRAME_BYTES } from '../tunnel/frames.js';
import type { Link, LinkListener } from '../tunnel/link.js';

const LENGTH_BYTES = 4;
/** The first frame is a challenge, so a stranger cannot make us set more aside than this. */
const MAX_FIRST_FRAME_BYTES = 4096;

/** An ordered stream of bytes to the peer. */
export interface ByteWriter {
  write(parts: readonly Uint8Array[]): void;
  close(): void;
}

/** A link over a byte stream, in which each frame follows its length. The stream's owner calls `push` and `end`. */
export class FramedLink implements Link {
  readonly path: Path;
  #writer: ByteWriter | undefined;
  #listener: LinkListener | undefined;
  #limit = MAX_FIRST_FRAME_BYTES;
  /** The frame being put together, length included. Reused for the next. */
  #buffer = new Uint8Array(LENGTH_BYTES + MAX_FIRST_FRAME_BYTES);
  #filled = 0;

  constructor(path: Path, writer: ByteWriter) {
    this.path = path;
    this.#writer = writer;
  }

  listen(listener: LinkListener): void {
    this.#listener = listener;
  }

  send(frame: readonly Uint8Array[]): void {
    const length = new Uint8Array(LENGTH_BYTES);
    new DataView(length.buffer).setUint32(0, sizeOf(frame));
    this.#writer?.write([length, ...frame]);
  }

  close(): void {
    const writer = this.#writer;
    this.#writer = undefined;
    writer?.close();
  }

  /** Takes the next bytes of the stream. The caller may reuse `chunk` afterwards. */
  push(chunk: Uint8Array): void {
    while (chunk.length > 0 && this.#writer) {
      const start = this.#filled > 0 ? this.#buffer.subarray(0, this.#filled) : chunk;
      const size = LENGTH_BYTES + (start.length < LENGTH_BYTES ? 0 : lengthAt(start));
      if (size > LENGTH_BYTES + this.#limit) return this.end('oversized frame');
      const piece = chunk.subarray(0, size - this.#filled);
      chunk = chunk.subarray(piece.length);
      const whole = piece.length === size ? piece : this.#gather(piece, size);
      if (whole.length < LENGTH_BYTES || whole.length < LENGTH_BYTES + lengthAt(whole)) continue;
      this.#filled = 0;
      this.#limit = MAX_FRAME_BYTES;
      this.#listener?.frame(whole.subarray(LENGTH_BYTES));
    }
    if (this.#filled > 0) this.#listener?.trickle();
  }

  /** Says that the stream has ended. */
  end(reason: string | NtError): void {
    if (!this.#writer) return;
    this.close();
    this.#listener?.closed(reason);
  }

  #gather(piece: Uint8Array, size: number): Uint8Array {
    if (size > this.#buffer.length) {
      const larger = new Uint8Array(size);
      larger.set(this.#buffer.subarray(0, this.#filled));
      this.#buffer = larger;
    }
    this.#buffer.set(piece, this.#filled);
    this.#filled += piece.length;
    return this.#buffer.subarray(0, this.#filled);
  }
}

function lengthAt(bytes: Uint8Array): number {
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(0);
}

function sizeOf(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

/** The same bytes as messages of at most `most` bytes. Small parts are joined, and large ones are not copied. */
export function* messagesOf(parts: readonly Uint8Array[], most: number): Generator<Uint8Array> {
  let small: Uint8Array[] = [];
  for (const part of parts) {
    for (let start = 0; start < part.length; start += most) {
      const piece = part.subarray(start, start + most);
      if (small.length > 0 && sizeOf(small) + piece.length > most) {
        yield concatBytes(...small);
        small = [];
      }
      if (piece.length === most) yield piece;
      else small.push(piece);
    }
  }
  if (small.length > 0) yield concatBytes(...small);
}
