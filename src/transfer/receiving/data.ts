import type { Clock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import { sleep } from '../../base/waiting.js';
import type { Channel } from '../../tunnel/channel.js';
import type { Codec, Writer } from '../ends.js';
import { expect, MAX_DATA_BYTES, parse, violation, type Body, type Message } from '../messages.js';
import type { Progress } from '../progress.js';
import { blocks, gaps, lengthOf, type Range } from '../contents/ranges.js';
import type { SkipList } from '../contents/skips.js';
import { MAX_ZEROS_BYTES } from '../contents/zeros.js';

export const DATA_TYPES = ['data', 'deflated', 'zeros', 'skip', 'end'] as const;

/** The positions that travel. An update finds out which they are as it goes. */
export interface Gaps {
  /** How much is kept or written. */
  readonly bytes: number;
  /** The next message of one of `DATA_TYPES`. */
  nextMessage(): Promise<Message>;
  /** The position of the next `length` bytes, if so many are due. */
  take(length: number): number | undefined;
}

export function gapsBetween(kept: readonly Range[], total: number | null, channel: Channel): Gaps {
  const missing = gaps(kept, total ?? Infinity).reverse();
  let bytes = lengthOf(kept);
  return {
    get bytes() {
      return bytes;
    },
    nextMessage: () => expect(channel, ...DATA_TYPES),
    take(length) {
      const gap = missing.at(-1);
      if (!gap || length > gap[1] - gap[0]) return undefined;
      gap[0] += length;
      if (gap[0] === gap[1]) missing.pop();
      bytes += length;
      return gap[0] - length;
    },
  };
}

export interface DataOptions {
  missing: Gaps;
  total: number | null;
  codec: Codec;
  clock: Clock;
  progress: Progress;
  /** Set if the sender may leave things out. */
  skips: SkipList | undefined;
}

/** Writes what arrives into the gaps, up to the end message. Returns how much that was. */
export async function receiveData(channel: Channel, writer: Writer, options: DataOptions): Promise<number> {
  const { missing, total, codec, clock, progress, skips } = options;
  let arrived = 0;
  let zerosSincePause = 0;

  /** The position of the next `length` bytes. */
  function advance(length: number): number {
    const position = missing.take(length);
    if (position === undefined) throw violation('more data than it announced');
    if (length === 0) throw violation('a message without data');
    arrived += length;
    return position;
  }

  async function write(data: Uint8Array, position: number): Promise<void> {
    await writer.write(data, position);
    writer.release?.(data);
  }

  async function writeZeros(length: number): Promise<void> {
    const position = advance(length);
    if (writer.writeZeros) return writer.writeZeros(length, position);
    for (const [start, end] of blocks([[position, position + length]], MAX_DATA_BYTES))
      await write(new Uint8Array(end - start), start);
    // Thousands of these can be waiting, and a writer that never waits would hold up the event loop for all.
    zerosSincePause += length;
    if (zerosSincePause < MAX_ZEROS_BYTES) return;
    zerosSincePause = 0;
    await sleep(clock, 0, channel.signal);
  }

  async function leaveOut(skip: Body<'skip'>): Promise<void> {
    if (!skips) throw violation('a skip, which was not agreed on');
    skips.add(skip);
    if ('path' in skip || (await writer.skip?.(skip.entry))) return;
    const path = skips.withdrawn().find(({ index }) => index === skip.entry)?.path;
    throw new NtError(
      'disk',
      `The sender gave up "${path}" (${skip.reason}), and this output cannot leave it out.`,
      {
        hint: 'The output is cut short. Receive into a folder, or ask for the file once it is at rest.',
      },
    );
  }

  for (;;) {
    const message = await missing.nextMessage();
    if (message.type === 'end') {
      const { bytes } = missing;
      const announced = parse('end', message).bytes;
      if (announced !== bytes || bytes !== (total ?? bytes)) throw violation('less data than it announced');
      return arrived;
    }
    if (message.type === 'skip') await leaveOut(parse('skip', message));
    else if (message.type === 'zeros') await writeZeros(parse('zeros', message).bytes);
    else {
      const data = message.type === 'data' ? message.body : await inflate(message.body, codec);
      await write(data, advance(data.length));
    }
    progress.update(missing.bytes);
  }
}

async function inflate(deflated: Uint8Array, codec: Codec): Promise<Uint8Array> {
  if (!codec.inflate) throw violation('compressed data, which was not agreed on');
  return codec.inflate(deflated, MAX_DATA_BYTES).catch(() => {
    throw violation('compressed data that is damaged or too large');
  });
}
