import type { Clock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import type { Offer, Reporter } from '../../base/events.js';
import { abortable } from '../../base/waiting.js';
import type { Channel } from '../../tunnel/channel.js';
import type { Codec, Sink, Writer } from '../ends.js';
import { checkEntryCount, checkTextSize } from '../manifest/limits.js';
import { Manifest } from '../manifest/manifest.js';
import { encode, expect, MAX_RANGES, parse, violation, type Body } from '../messages.js';
import { Progress } from '../progress.js';
import { lengthOf, longest, type Range } from '../contents/ranges.js';
import { matchHashes } from '../contents/resume.js';
import { SkipList, type Delivered } from '../contents/skips.js';
import { BLOCK_BYTES } from '../contents/zeros.js';
import { receiveData } from './data.js';

export interface ReceiveTransferOptions {
  reporter: Reporter;
  clock: Clock;
  /** Decides on the offer. Without it, every offer is accepted. */
  accept?: (offer: Offer, signal: AbortSignal) => boolean | Promise<boolean>;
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
  if (accept && !(await abortable(Promise.resolve(accept(offer, signal)), signal))) {
    throw new NtError('declined', 'The offer was declined.');
  }

  const text = offer.kind === 'text' ? new Uint8Array(manifest.bytes) : undefined;
  const writer = text ? textWriter(text, sink, signal) : await sink.open(offer, manifest, signal);
  const progress = new Progress(channel, offer.bytes, options);
  try {
    const { part } = writer;
    const held = header.resume && codec.sha256 && part ? longest(part.held, MAX_RANGES) : [];
    const { keepGoing } = header;
    const codecs = codec.inflate ? ['deflate'] : [];
    if ((offer.bytes ?? Infinity) >= BLOCK_BYTES) codecs.push('zeros');
    await channel.send(encode('accept', { held, codecs, keepGoing }));
    let kept: Range[] = [];
    if (codec.sha256 && part && held.length > 0) {
      kept = await matchHashes(channel, part, held, codec.sha256, (bytes) => progress.update(bytes, true));
      progress.flush();
      await channel.send(encode('keep', { ranges: kept }));
    }

    const skips = new SkipList(manifest);
    const bytes = await receiveData(channel, writer, {
      kept,
      total: offer.bytes,
      codec,
      clock,
      progress,
      skips: keepGoing ? skips : undefined,
    });
    const delivered = skips.outcome(bytes, lengthOf(kept));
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
  while (manifest.length < entries) manifest.addPage((await expect(channel, 'page')).body);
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
