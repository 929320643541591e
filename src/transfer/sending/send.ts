import type { Clock } from '../../base/clock.js';
import { toNtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { abortable, onAbort } from '../../base/waiting.js';
import type { Channel } from '../../tunnel/channel.js';
import type { Codec, Source } from '../ends.js';
import { encode, encodeBytes, expect, parse, violation, type Body, type Message } from '../messages.js';
import { progressEvent } from '../progress.js';
import type { UpdateSender } from '../update/send.js';
import { pump } from './pump.js';
import { areOrdered, gaps, type Range } from '../contents/ranges.js';
import { hashMessages } from '../contents/resume.js';
import { SkipList, type Delivered } from '../contents/skips.js';
import { BLOCK_BYTES } from '../contents/zeros.js';

/** In a file without holes, shorter runs of zeros would only break up the data. */
const LONG_RUN_BYTES = 64 * 1024;

export interface SendTransferOptions {
  reporter: Reporter;
  clock: Clock;
  /** The most bytes to send in a second. */
  limit?: number;
  /** `false` keeps compression off. */
  compress?: boolean;
  codec?: Codec;
}

/** Offers the source and sends it. Resolves only on the receiver's receipt. */
export async function sendTransfer(
  channel: Channel,
  source: Source,
  options: SendTransferOptions,
): Promise<Delivered> {
  const snapshot = await source.snapshot?.(channel.signal);
  return offerAndSend(channel, snapshot ?? source, options).finally(() => snapshot?.close());
}

async function offerAndSend(
  channel: Channel,
  source: Source,
  options: SendTransferOptions,
): Promise<Delivered> {
  const { reporter, clock, limit, compress = true, codec = {} } = options;
  const { kind, manifest, hasHoles, keepGoing } = source;
  const offer = manifest.describe(kind);
  const sha256 = kind === 'files' ? codec.sha256 : undefined;
  const reader = source.reader?.bind(source);

  const scope = new AbortController();
  const { signal } = scope;
  const send = (message: Uint8Array): Promise<void> => abortable(channel.send(message), signal);

  /** Passes on progress up to a message of this type. It runs while we send, so neither side can block. */
  function listenFor(type: 'keep' | 'receipt', update?: UpdateSender): Promise<Message> {
    const answers = update ? (['have', 'equal', 'found'] as const) : [];
    const heard = (async () => {
      for (;;) {
        const message = await expect(channel, type, 'progress', ...answers);
        if (message.type !== 'progress') update?.hear(message);
        if (message.type === type || signal.aborted) return message;
        if (message.type !== 'progress') continue;
        const report = parse('progress', message);
        if (report.bytes > (offer.bytes ?? Infinity)) throw violation('progress past the end');
        reporter.emit(progressEvent(report, offer.bytes));
      }
    })();
    heard.catch((thrown) => scope.abort(toNtError(thrown)));
    return heard;
  }

  async function agreeOnKept(held: Range[]): Promise<Range[]> {
    if (held.length === 0) return [];
    if (!sha256 || !areOrdered(held, manifest.bytes))
      throw violation('an impossible account of what it holds');
    const answer = listenFor('keep');
    for await (const message of hashMessages(source, held, sha256, signal)) await send(message);
    const { ranges } = parse('keep', await answer);
    if (!areOrdered(ranges, manifest.bytes)) throw violation('an impossible account of what it keeps');
    return ranges;
  }

  async function startUpdate(): Promise<UpdateSender> {
    if (!sha256 || !reader) throw violation('a wish to update, which was not offered');
    const { UpdateSender } = await import('../update/send.js');
    return new UpdateSender({ manifest, reader, sha256, send, signal });
  }

  const skips = new SkipList(manifest);
  const notices: Uint8Array[] = [];

  /** A receiver that does not keep going is not told, and a file that fails from now on fails the transfer. */
  function startSkipping(receiverAgrees: boolean): void {
    const leaveOut = (skip: Body<'skip'>): void => {
      skips.add(skip);
      if (receiverAgrees) notices.push(encode('skip', skip));
    };
    keepGoing?.skipped.forEach(leaveOut);
    if (receiverAgrees) keepGoing?.onFailure((entry, reason) => leaveOut({ entry, reason }));
    else if (keepGoing?.skipped.length)
      reporter.emit({
        event: 'warning',
        message: "The receiver's nt is too old to be told what is left out.",
      });
  }

  const forget = onAbort(channel.signal, (error) => scope.abort(error));
  try {
    reporter.emit({ event: 'offer', ...offer });
    await send(
      encode('offer', {
        kind,
        entries: manifest.length,
        resume: sha256 !== undefined,
        keepGoing: keepGoing && true,
        update: sha256 && reader && true,
      }),
    );
    for (const page of manifest.pages()) {
      const message = encodeBytes('page', page);
      await send(message);
      codec.packer?.release(message);
    }
    const { held, codecs, ...agreed } = parse('accept', await expect(channel, 'accept'));
    startSkipping(agreed.keepGoing === true);
    const kept = await agreeOnKept(held);

    const update = agreed.update ? await startUpdate() : undefined;
    const receipt = listenFor('receipt', update);
    const deflate = compress && codecs.includes('deflate') ? codec.deflate : undefined;
    const shortestRun = hasHoles ? BLOCK_BYTES : compress ? LONG_RUN_BYTES : undefined;
    const minZeros = codecs.includes('zeros') ? shortestRun : undefined;
    const missing = gaps(kept, offer.bytes ?? Infinity);
    const sendRanges = (ranges: Range[]): Promise<number> =>
      pump(channel, source, ranges, { clock, limit, deflate, minZeros, notices }, scope);
    const sent = await (update ? update.send(missing, sendRanges) : sendRanges(missing));
    const bytes = offer.bytes ?? sent;
    await source.confirm?.(signal);
    for (const notice of notices) await send(notice);
    // Whether this went out shows in the receipt, which counts even if the channel ends right after it.
    void Promise.allSettled([channel.send(encode('end', { bytes }))]);
    const heard = await receipt.catch((thrown: unknown) => {
      // With every link down, the receiver's word may still come through the room.
      if (!channel.peerIsDone) throw thrown;
    });
    if (heard && parse('receipt', heard).bytes !== bytes) throw violation('a receipt for another size');
    return skips.outcome(bytes, bytes - sent);
  } finally {
    forget();
    scope.abort();
  }
}
