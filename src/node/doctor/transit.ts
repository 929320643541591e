import { randomBytes } from 'node:crypto';
import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import { within } from '../../base/waiting.js';
import { type ByteStream, expectText, writeText } from '../../links/byte-stream.js';
import type { Address } from '../../links/signals.js';
import { joinTransit } from '../../links/transit.js';
import { dialServer } from '../network/dial.js';

/** Several full packets, and little to ask of a volunteer's relay. */
const SAMPLE_BYTES = 8 * 1024;
const TRIAL_MS = 10_000;

/** Plays both sides at a transit relay, and passes a sample. Rejects with the reason if it does not arrive. */
export async function tryTransit(
  relay: Address,
  proxy: string | undefined,
  outer: AbortSignal,
): Promise<void> {
  const streams: ByteStream[] = [];
  const token = randomBytes(32);
  const dial = async (signal: AbortSignal): Promise<ByteStream> => {
    const stream = await dialServer(relay, { proxy }, signal);
    streams.push(stream);
    return stream;
  };
  const late = (): NtError => new NtError('no-link', 'It does not answer.');
  try {
    await within({ clock: systemClock, ms: TRIAL_MS, late }, outer, async (signal) => {
      const [from, to] = [await dial(signal), await dial(signal)];
      const sample = randomBytes(SAMPLE_BYTES / 2).toString('hex');
      try {
        await Promise.all(
          streams.map((stream) => joinTransit(stream, { token, side: randomBytes(8) }, signal)),
        );
        await Promise.all([writeText(from, sample, signal), expectText(to, sample, signal)]);
      } catch (cause) {
        throw new NtError('no-link', 'It hung up, or is not a transit relay.', { cause });
      }
    });
  } finally {
    for (const stream of streams) stream.close();
  }
}
