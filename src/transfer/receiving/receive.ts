import type { Clock } from '../../base/clock.js';
import type { Reporter } from '../../base/events.js';
import type { Channel } from '../../tunnel/channel.js';
import type { Codec, Sink, Writer } from '../ends.js';
import { checkEntryCount, checkTextSize } from '../manifest/limits.js';
import { Manifest } from '../manifest/manifest.js';
import { encode, expect, MAX_RANGES, parse, violation, type Body } from '../messages.js';
import { Progress } from '../progress.js';
import { gaps, longest, type Range } from '../contents/ranges.js';
import { matchHashes } from '../contents/resume.js';
import { SkipList, type Delivered } from '../contents/skips.js';
import { BLOCK_BYTES } from '../contents/zeros.js';
import { allTravels, awaitConsent, type AcceptOffer } from './consent.js';
import { gapsBetween, receiveData } from './data.js';

export interface ReceiveTransferOptions {
  reporter: Reporter;
  clock: Clock;
  /** Decides on the offer. Without it, every offer is accepted. */
  accept?: AcceptOffer;
  codec?: Codec;
}

export interface Saved extends Delivered {
  saved: string[];
  text?: string;
}

/** Takes one offer into the sink. Resolves once it is in place and the receipt is on its way. */
export async function receiveTransfer(
  channel: Channel,
  sink: Sink,
  options: ReceiveTransferOptions,
): Promise<Saved> {
  const { reporter, clock, accept, codec = {} } = options;
  const { signal } = channel;
  const header = parse('offer', await expect(channel, 'offer'));
  const manifest = await receiveManifest(channel, header, codec);
  const offer = manifest.describe(header.kind);
  reporter.emit({ event: 'offer', ...offer });
  if (offer.kind !== 'text') await sink.preview?.(offer, manifest, signal);
  await awaitConsent(accept, offer, sink, signal);

  const text = offer.kind === 'text' ? new Uint8Array(manifest.bytes) : undefined;
  const writer = text ? textWriter(text, sink, signal) : await sink.open(offer, manifest, signal);
  const progress = new Progress(channel, offer.bytes, options);
  try {
    const { part, old } = writer;
    const { sha256 } = codec;
    const held = header.resume && sha256 && part ? longest(part.held, MAX_RANGES) : [];
    const { keepGoing } = header;
    const codecs = codec.inflate ? ['deflate'] : [];
    if ((offer.bytes ?? Infinity) >= BLOCK_BYTES) codecs.push('zeros');
    const update = old && sha256 && header.update && offer.kind === 'files' ? { old, sha256 } : undefined;
    if (old && !update) reporter.emit({ event: 'warning', message: allTravels(offer) });
    await channel.send(encode('accept', { held, codecs, keepGoing, update: update && true }));
    let kept: Range[] = [];
    if (sha256 && part && held.length > 0) {
      kept = await matchHashes(channel, part, held, sha256, (bytes) => progress.update(bytes, true));
      progress.flush();
      await channel.send(encode('keep', { ranges: kept }));
    }

    const skips = new SkipList(manifest);
    const missing = update
      ? await (
          await import('../update/receive.js')
        ).startUpdate(channel, { ...update, manifest, missing: gaps(kept, manifest.bytes), writer, progress })
      : gapsBetween(kept, offer.bytes, channel);
    const arrived = await receiveData(channel, writer, {
      missing,
      total: offer.bytes,
      codec,
      clock,
      progress,
      skips: keepGoing ? skips : undefined,
    });
    const { bytes } = missing;
    const delivered = skips.outcome(bytes, bytes - arrived);
    progress.update(bytes);
    progress.flush();
    const saved = await writer.finish();
    // Everything is in place, whether or not the sender is still there to hear it.
    await Promise.allSettled([channel.send(encode('receipt', { bytes }))]);
    const result = { ...delivered, saved };
    return text ? { ...result, text: new TextDecoder('utf-8', { ignoreBOM: true }).decode(text) } : result;
  } finally {
    progress.stop();
  }
}

async function receiveManifest(
  channel: Channel,
  { kind, entries }: Body<'offer'>,
  { packer }: Codec,
): Promise<Manifest> {
  checkEntryCount(entries);
  const manifest = new Manifest(packer);
  while (manifest.length < entries) {
    const { body } = await expect(channel, 'page');
    manifest.addPage(body);
    packer?.release(body);
  }
  if (entries === 0 || manifest.length > entries) throw violation('a wrong count of entries');
  if (kind !== 'files' && (entries > 1 || manifest.counts.file !== 1))
    throw violation(`${kind} that is not one file`);
  if (kind === 'stream' && manifest.bytes > 0) throw violation('a stream with a size');
  if (kind === 'text') checkTextSize(manifest.bytes);
  return manifest;
}

function textWriter(text: Uint8Array, sink: Sink, signal: AbortSignal): Writer {
  return {
    write: (bytes, position) => Promise.resolve(text.set(bytes, position)),
    async finish() {
      await sink.writeText?.(text, signal);
      return [];
    },
  };
}
