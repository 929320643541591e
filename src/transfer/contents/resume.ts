// Finds out which blocks of an earlier part equal the source. Both sides hash at the same time.
import { NtError } from '../../base/errors.js';
import type { Channel } from '../../tunnel/channel.js';
import type { Hash, Readable } from '../ends.js';
import { encodeBytes, expect, MAX_RANGES, violation } from '../messages.js';
import { blocks, extend, longest, type Range } from './ranges.js';

/** A `hashes` message has one hash for each block, in resuming and in an update alike. */
export const BLOCK_BYTES = 1024 * 1024;
export const HASH_BYTES = 32;
/** Few enough that progress shows on a slow disk. */
const HASHES_PER_MESSAGE = 8;

export async function readFully(
  contents: Readable,
  into: Uint8Array,
  position: number,
  signal: AbortSignal,
): Promise<void> {
  for (let filled = 0; filled < into.length;) {
    const count = await contents.read(into.subarray(filled), position + filled, signal);
    if (count === 0) throw new NtError('disk', 'The data ended early while it was being checked.');
    filled += count;
  }
}

async function* hashBlocks(
  contents: Readable,
  ranges: readonly Range[],
  sha256: Hash,
  signal: AbortSignal,
): AsyncGenerator<{ block: Range; hash: Uint8Array }> {
  const buffer = new Uint8Array(BLOCK_BYTES);
  for (const block of blocks(ranges, BLOCK_BYTES)) {
    const bytes = buffer.subarray(0, block[1] - block[0]);
    await readFully(contents, bytes, block[0], signal);
    yield { block, hash: await sha256(bytes) };
  }
}

/** The sender's half: a message of hashes at a time. */
export async function* hashMessages(
  source: Readable,
  held: readonly Range[],
  sha256: Hash,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const batch = new Uint8Array(HASHES_PER_MESSAGE * HASH_BYTES);
  let filled = 0;
  for await (const { block, hash } of hashBlocks(source, held, sha256, signal)) {
    batch.set(hash, filled);
    filled += HASH_BYTES;
    if (filled < batch.length && block[1] !== held.at(-1)?.[1]) continue;
    yield encodeBytes('hashes', batch.subarray(0, filled));
    filled = 0;
  }
}

/** The receiver's half. Returns the ranges to keep, and reports the bytes found equal as it goes. */
export async function matchHashes(
  channel: Channel,
  part: Readable,
  held: readonly Range[],
  sha256: Hash,
  report: (bytes: number) => void,
): Promise<Range[]> {
  const equal: Range[] = [];
  let bytes = 0;
  let theirs: Uint8Array = new Uint8Array();
  report(bytes);
  for await (const { block, hash } of hashBlocks(part, held, sha256, channel.signal)) {
    if (theirs.length === 0) theirs = (await expect(channel, 'hashes')).body;
    if (theirs.length < HASH_BYTES) throw violation('a broken hash');
    if (hash.every((byte, at) => byte === theirs[at])) {
      extend(equal, block);
      bytes += block[1] - block[0];
    }
    theirs = theirs.subarray(HASH_BYTES);
    report(bytes);
  }
  if (theirs.length > 0) throw violation('too many hashes');
  return longest(equal, MAX_RANGES);
}
