import type { Clock } from '../../base/clock.js';
import { NtError, toNtError } from '../../base/errors.js';
import { TokenBucket } from '../../base/token-bucket.js';
import { abortable } from '../../base/waiting.js';
import type { Channel } from '../../tunnel/channel.js';
import { Compressor } from './compressor.js';
import type { Codec, Readable } from '../ends.js';
import { encode, encodeBytes, MAX_DATA_BYTES, TYPES } from '../messages.js';
import { blocks, type Range } from '../contents/ranges.js';
import { findZeros, MAX_ZEROS_BYTES } from '../contents/zeros.js';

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
  /** Runs of zeros from this length up travel as their length. */
  minZeros: number | undefined;
  /** Messages that a read adds here are taken out and sent ahead of its bytes. */
  notices: Uint8Array[];
}

/**
 * Sends these ranges of the contents, reading and deflating ahead of the channel, and returns the bytes read.
 * A range without end stops where the source does. The first failure aborts `scope`.
 */
export async function pump(
  channel: Channel,
  source: Readable,
  ranges: readonly Range[],
  { clock, limit, deflate, minZeros, notices }: PumpOptions,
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
  const inFlight: Promise<void>[] = [];
  const spare: Uint8Array[] = [];
  let total = 0;
  /** Whether the last read ended in a run of zeros, and how much of that is yet to be sent. */
  let inZeros = false;
  let unsentZeros = 0;

  function nextSize(): number {
    const onWire = Math.max(Math.min(channel.messageBytes - 1, evenBytes), 1);
    return Math.min(compressor?.active ? onWire * EXPECTED_SHRINKAGE : onWire, MAX_DATA_BYTES);
  }

  async function send(message: Uint8Array, before: Promise<unknown> | undefined): Promise<void> {
    const packing = compressor && message[0] === TYPES.data ? compressor.pack(message) : message;
    const [packed] = await Promise.all([packing, before]);
    await bucket?.take(packed.length, signal);
    await abortable(channel.send(packed), signal);
    compressor?.sent(packed.length);
  }

  /** Resolves when there is room for another. `buffer` is reused once the message has gone. */
  async function enqueue(message: Uint8Array, buffer?: Uint8Array): Promise<void> {
    const sent = send(message, inFlight.at(-1)).then(() => void (buffer && spare.push(buffer)));
    sent.catch((thrown) => scope.abort(toNtError(thrown)));
    inFlight.push(sent);
    if (inFlight.length === BUFFERS) await inFlight.shift();
  }

  async function flushZeros(): Promise<void> {
    if (unsentZeros > 0) await enqueue(encode('zeros', { bytes: unsentZeros }));
    unsentZeros = 0;
  }

  /** Sends what lies between the runs as copies, and holds back the last run in case it goes on. */
  async function sendAround(runs: Range[], bytes: Uint8Array): Promise<void> {
    let at = 0;
    for (const [start, end] of [...runs, [bytes.length, bytes.length] as const]) {
      if (at < start || unsentZeros + end - start > MAX_ZEROS_BYTES) await flushZeros();
      for (const piece of blocks([[at, start]], nextSize()))
        await enqueue(encodeBytes('data', bytes.subarray(...piece)));
      unsentZeros += end - start;
      at = end;
    }
    inZeros = runs.at(-1)?.[1] === bytes.length;
  }

  for (const [start, end] of ranges) {
    for (let position = start; position < end;) {
      const size = Math.min(inZeros ? MAX_DATA_BYTES : nextSize(), end - position);
      const free = spare.pop();
      const buffer = free && free.length > size ? free : new Uint8Array(1 + size);
      const count = await source.read(buffer.subarray(1, 1 + size), position, signal);
      if (count === 0 && end === Infinity) break;
      if (count === 0) throw new NtError('disk', 'The data ended before its announced size.');
      position += count;
      total += count;
      for (const notice of notices.splice(0)) await enqueue(notice);
      const bytes = buffer.subarray(1, 1 + count);
      const runs = minZeros === undefined ? [] : findZeros(bytes, minZeros, inZeros);
      if (inZeros || runs.length > 0) {
        await sendAround(runs, bytes);
        spare.push(buffer);
        // A stream's next read may take any time.
        if (end === Infinity) await flushZeros();
      } else {
        buffer[0] = TYPES.data;
        await enqueue(buffer.subarray(0, 1 + count), buffer);
      }
    }
    await flushZeros();
  }
  await inFlight.at(-1);
  return total;
}
