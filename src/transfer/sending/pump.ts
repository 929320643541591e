import type { Clock } from '../../base/clock.js';
import { NtError, toNtError } from '../../base/errors.js';
import { TokenBucket } from '../../base/token-bucket.js';
import { abortable } from '../../base/waiting.js';
import type { Channel } from '../../tunnel/channel.js';
import { Compressor } from './compressor.js';
import type { Codec, Readable } from '../ends.js';
import { MAX_DATA_BYTES, TYPES } from '../messages.js';
import type { Range } from '../ranges.js';

/** One message being read, two being deflated and one being sent. */
const BUFFERS = 4;
/** Text shrinks about this much, so this much more is read for a message that will be deflated. */
const EXPECTED_SHRINKAGE = 4;
/** Under a limit a message lasts this long, and so does the burst that makes up for a late timer. */
const LIMITED_STEP_SECONDS = 0.05;

export interface PumpOptions {
  clock: Clock;
  limit: number | undefined;
  deflate: Codec['deflate'];
}

/**
 * Sends these ranges of the contents, reading and deflating ahead of the channel, and returns the bytes read.
 * A range without end stops where the source does. The first failure aborts `scope`.
 */
export async function pump(
  channel: Channel,
  source: Readable,
  ranges: readonly Range[],
  { clock, limit, deflate }: PumpOptions,
  scope: AbortController,
): Promise<number> {
  const { signal } = scope;
  const evenBytes = Math.ceil((limit ?? Infinity) * LIMITED_STEP_SECONDS);
  const bucket =
    limit === undefined
      ? undefined
      : new TokenBucket({ perSecond: limit, burst: evenBytes, initial: 0 }, clock);
  const compressor =
    deflate && new Compressor(deflate, clock, () => channel.congestedMs + (bucket?.waitedMs ?? 0));
  const inFlight: Promise<Uint8Array>[] = [];
  let total = 0;

  function nextSize(): number {
    const onWire = Math.max(Math.min(channel.messageBytes - 1, evenBytes), 1);
    return Math.min(compressor?.active ? onWire * EXPECTED_SHRINKAGE : onWire, MAX_DATA_BYTES);
  }

  async function send(message: Uint8Array, before: Promise<unknown> | undefined): Promise<void> {
    const [packed] = await Promise.all([compressor?.pack(message) ?? message, before]);
    await bucket?.take(packed.length, signal);
    await abortable(channel.send(packed), signal);
    compressor?.sent(packed.length);
  }

  for (const [start, end] of ranges) {
    for (let position = start; position < end;) {
      const free = inFlight.length === BUFFERS ? await inFlight.shift() : undefined;
      const size = Math.min(nextSize(), end - position);
      const buffer = free && free.length > size ? free : new Uint8Array(1 + size);
      const count = await source.read(buffer.subarray(1, 1 + size), position, signal);
      if (count === 0 && end === Infinity) break;
      if (count === 0) throw new NtError('disk', 'The data ended before its announced size.');
      position += count;
      total += count;
      buffer[0] = TYPES.data;
      const sent = send(buffer.subarray(0, 1 + count), inFlight.at(-1)).then(() => buffer);
      sent.catch((thrown) => scope.abort(toNtError(thrown)));
      inFlight.push(sent);
    }
  }
  await inFlight.at(-1);
  return total;
}
