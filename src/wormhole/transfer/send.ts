import { bytesToHex } from '@noble/hashes/utils.js';
import type { Outcome, Path } from '../../base/events.js';
import { decodeJson } from '../../base/json.js';
import { TokenBucket } from '../../base/token-bucket.js';
import type { CodeOptions } from '../../connection/index.js';
import type { Source } from '../../transfer/index.js';
import type { SenderOptions } from '../../transfer/over-connection.js';
import { chooseCode } from '../code/code.js';
import { Receipt, violation } from '../messages.js';
import type { Setup } from '../setup.js';
import { Transit } from '../transit/transit.js';
import { withWormhole, type Wormhole } from '../wormhole.js';
import { type Outgoing, prepare } from './outgoing.js';
import { resized } from './pieces.js';
import { progressOf } from './progress.js';

const RECORD_BYTES = 128 * 1024;
/** Under a limit, records are small enough to keep the flow even. */
const RECORDS_PER_SECOND = 20;

/** Issues a code, waits for its receiver and sends the source, which the caller closes. */
export async function sendSource(
  setup: Setup,
  source: Source,
  { code, words, limit }: CodeOptions & SenderOptions,
): Promise<Outcome> {
  const { platform, reporter } = setup;
  const wanted = code === undefined ? { words } : chooseCode(code);
  const warned = new Set<string>();

  async function prepareAloud(source: Source, signal: AbortSignal): Promise<Outgoing> {
    const outgoing = await prepare(source, platform, signal);
    for (const message of outgoing.omissions) {
      if (!warned.has(message)) reporter.emit({ event: 'warning', message });
      warned.add(message);
    }
    return outgoing;
  }

  // What cannot be sent is said before a code is issued. The files may have changed by the time it is used.
  await prepareAloud(source, setup.signal);
  const outcome = await withWormhole(setup, wanted, async (wormhole) => {
    const snapshot = await source.snapshot?.(wormhole.signal);
    try {
      const { payload, ...outgoing } = await prepareAloud(snapshot ?? source, wormhole.signal);
      reporter.emit({ event: 'offer', ...outgoing.offer });
      const path = await (payload
        ? sendPayload(wormhole, snapshot ?? source, { ...outgoing, payload }, limit)
        : sendText(wormhole, outgoing));
      return { bytes: outgoing.offer.bytes, resumedBytes: 0, path };
    } finally {
      await snapshot?.close();
    }
  });
  reporter.emit({ event: 'done', ...outcome });
  return outcome;
}

async function sendText(wormhole: Wormhole, { wire }: Outgoing): Promise<Path> {
  wormhole.setup.reporter.emit({ event: 'path', path: 'relay' });
  wormhole.send({ offer: wire });
  const [answer] = await wormhole.expect('answer');
  if (answer.message_ack !== 'ok') throw violation('receiver', 'an answer that is neither yes nor no');
  return 'relay';
}

async function sendPayload(
  wormhole: Wormhole,
  source: Source,
  { offer, wire, payload }: Required<Outgoing>,
  limit: number | undefined,
): Promise<Path> {
  const { setup, signal } = wormhole;
  const transit = await Transit.announce(wormhole);
  wormhole.send({ offer: wire });
  const [answer, hints] = await wormhole.expect('answer');
  if (answer.file_ack !== 'ok') throw violation('receiver', 'an answer that is neither yes nor no');

  // The protocol has no end message: a receiver keeps what it has once the last byte is there.
  // So the source is confirmed before that byte goes, and for an empty file before the connection is made.
  if (payload.size === 0) await source.confirm?.(signal);
  const { records, path } = await transit.connect(hints);
  const recordBytes = Math.min(Math.ceil((limit ?? Infinity) / RECORDS_PER_SECOND), RECORD_BYTES);
  const bucket =
    limit === undefined
      ? undefined
      : new TokenBucket({ perSecond: limit, burst: recordBytes }, setup.platform.clock);
  const progress = progressOf(payload.size, offer.bytes, setup);
  const hash = setup.platform.sha256();
  let sent = 0;
  progress(sent);
  // wormhole-william waits for a record even of an empty file. Other clients may have hung up already.
  if (payload.size === 0) await Promise.allSettled([records.send(new Uint8Array())]);
  for await (const record of resized(payload.read(signal), recordBytes)) {
    await bucket?.take(record.length, signal);
    if ((sent += record.length) === payload.size) await source.confirm?.(signal);
    hash.update(record);
    await records.send(record);
    progress(sent);
  }

  const receipt = decodeJson(Receipt, await records.receive('patiently'));
  if (receipt?.ack !== 'ok') throw violation('receiver', 'no receipt');
  if (receipt.sha256 && receipt.sha256.toLowerCase() !== bytesToHex(hash.digest()))
    throw violation('receiver', 'a receipt for other bytes than were sent');
  return path;
}
