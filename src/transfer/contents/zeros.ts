// Runs of zeros, which travel as their length.
import type { Range } from './ranges.js';

/** A disk's block, and so the smallest hole. */
export const BLOCK_BYTES = 4096;
/** The longest run in one message, which bounds the work that a few bytes can ask for. */
export const MAX_ZEROS_BYTES = 16 * 1024 * 1024;
/** Below this, saying that the bytes are zeros saves nothing. */
const LEAST_BYTES = 256;

/** The first position from `start` on that holds no zero, or the length. */
export function endOfZeros(bytes: Uint8Array, start: number): number {
  let at = start;
  while (bytes[at] === 0 && (bytes.byteOffset + at) % 4 !== 0) at++;
  if (bytes[at] !== 0) return at;
  const words = new Int32Array(bytes.buffer, bytes.byteOffset + at, (bytes.length - at) >> 2);
  let word = 0;
  while (word < words.length && words[word] === 0) word++;
  at += word * 4;
  while (bytes[at] === 0) at++;
  return at;
}

/**
 * The runs of at least `minBytes`, and shorter ones at either end that may go on beyond it. `afterZeros` says that
 * the bytes before these ended in a run. Of ordinary data it looks at one byte in each block.
 */
export function findZeros(bytes: Uint8Array, minBytes: number, afterZeros: boolean): Range[] {
  const runs: Range[] = [];
  const minAtEdge = Math.max(Math.min(BLOCK_BYTES, bytes.length), LEAST_BYTES);
  for (let probe = 0; probe < bytes.length; probe += BLOCK_BYTES) {
    if (bytes[probe] !== 0) continue;
    let start = probe;
    while (start > 0 && bytes[start - 1] === 0) start--;
    const end = endOfZeros(bytes, probe);
    const least = start === 0 || end === bytes.length ? minAtEdge : minBytes;
    if (end - start >= least || (start === 0 && afterZeros)) runs.push([start, end]);
    probe = end - (end % BLOCK_BYTES);
  }
  return runs;
}
