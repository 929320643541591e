// A transfer's bytes pass through these as pieces, each of which is good until the next is asked for.
import { NtError } from '../../base/errors.js';
import type { Readable, Writer } from '../../transfer/index.js';
import { endOfZeros } from '../../transfer/contents/zeros.js';

export type Pieces = AsyncIterable<Uint8Array>;

const READ_BYTES = 256 * 1024;
/** Writing each of a peer's 16 KiB records on its own would take longer than opening it. */
const WRITE_BYTES = 256 * 1024;

/** Returns a function that gives the next so many bytes of the source. */
export function inOrder(source: Readable, signal: AbortSignal): (size: number) => Pieces {
  const buffer = new Uint8Array(READ_BYTES);
  let position = 0;
  return async function* (size) {
    for (const end = position + size; position < end;) {
      const count = await source.read(buffer.subarray(0, end - position), position, signal);
      if (count === 0) throw new NtError('disk', 'The data ended before its announced size.');
      position += count;
      yield buffer.subarray(0, count);
    }
  };
}

/** The same bytes in pieces of one size, but for the last. */
export async function* resized(pieces: Pieces, size: number): Pieces {
  const buffer = new Uint8Array(size);
  let filled = 0;
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length;) {
      const part = piece.subarray(at, at + size - filled);
      at += part.length;
      if (part.length === size) {
        yield part;
        continue;
      }
      buffer.set(part, filled);
      filled = (filled + part.length) % size;
      if (filled === 0) yield buffer;
    }
  }
  if (filled > 0) yield buffer.subarray(0, filled);
}

export async function writeAll(
  pieces: Pieces,
  writer: Pick<Writer, 'write' | 'writeZeros'>,
  { keepsBytes }: { keepsBytes: boolean },
): Promise<void> {
  let position = 0;
  for await (const piece of resized(pieces, WRITE_BYTES)) {
    if (writer.writeZeros && endOfZeros(piece, 0) === WRITE_BYTES)
      await writer.writeZeros(WRITE_BYTES, position);
    else await writer.write(keepsBytes ? new Uint8Array(piece) : piece, position);
    position += piece.length;
  }
}
