// Cuts bytes into chunks at places that their content decides, so that an insertion moves no later cut.
import type { Range } from '../contents/ranges.js';

const LEAST_UNIT_BYTES = 1024;
const MOST_UNIT_BYTES = 128 * 1024;
export const MAX_CHUNK_UNITS = 8;
export const MAX_CHUNK_BYTES = MAX_CHUNK_UNITS * MOST_UNIT_BYTES;
/** The rolling hash shifts by one bit for each byte, so it depends on this many. */
const WINDOW_BYTES = 32;

/** A number for each byte, from xorshift32. It only picks the cuts: SHA-256 says whether chunks are equal. */
const GEAR = new Int32Array(256);
for (let byte = 0, state = 0x9e3779b9; byte < GEAR.length; byte++) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  GEAR[byte] = state;
}

/**
 * The shortest chunk of a file of this size, and half of the average. It grows as the size's square root, which
 * balances the list of chunks against the bytes that travel around each change.
 */
export function unitFor(size: number): number {
  let unit = LEAST_UNIT_BYTES;
  while (unit < MOST_UNIT_BYTES && 4 * unit * unit < size) unit *= 2;
  return unit;
}

/** Where the chunk that begins at `start` ends, at `limit` or before. */
function findCut(bytes: Uint8Array, start: number, limit: number, unit: number): number {
  const earliest = start + unit;
  if (limit <= earliest) return limit;
  const shift = Math.clz32(unit) + 1;
  let hash = 0;
  let at = earliest - WINDOW_BYTES;
  while (at < earliest) hash = ((hash << 1) + (GEAR[bytes[at++] ?? 0] ?? 0)) | 0;
  while (at < limit && hash >>> shift !== 0) hash = ((hash << 1) + (GEAR[bytes[at++] ?? 0] ?? 0)) | 0;
  return at;
}

export class Chunker {
  readonly #buffer = new Uint8Array(2 * MAX_CHUNK_BYTES);

  /** The chunks of a range, each valid until the next. `read` fills all that it is given, except at the end. */
  async *cut(
    read: (into: Uint8Array, position: number) => Promise<number>,
    [position, end]: Range,
    unit: number,
  ): AsyncGenerator<Uint8Array, void> {
    const buffer = this.#buffer;
    const longest = MAX_CHUNK_UNITS * unit;
    for (let filled = 0, isLast = false; !isLast;) {
      const room = buffer.subarray(filled, Math.min(buffer.length, filled + end - position));
      const count = await read(room, position);
      position += count;
      filled += count;
      isLast = position === end || count < room.length;
      let start = 0;
      while (isLast ? start < filled : start + longest <= filled) {
        const cut = findCut(buffer, start, Math.min(start + longest, filled), unit);
        yield buffer.subarray(start, cut);
        start = cut;
      }
      buffer.copyWithin(0, start, filled);
      filled -= start;
    }
  }
}
