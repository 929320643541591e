import { bytesToHex } from '@noble/hashes/utils.js';
import { NtError } from '../../base/errors.js';
import type { Offer } from '../../base/events.js';
import { encodeJson } from '../../base/json.js';
import { quote } from '../../rooms/refusal.js';
import { Manifest, type Sink, type Writer } from '../../transfer/index.js';
import { checkEntryCount } from '../../transfer/manifest/limits.js';
import type { Received, ReceiverOptions } from '../../transfer/over-connection.js';
import { allTravels, awaitConsent } from '../../transfer/receiving/consent.js';
import type { WormholeCode } from '../code/code.js';
import { type FolderOffer, violation, ZIP_MODE } from '../messages.js';
import type { Setup } from '../setup.js';
import { Transit } from '../transit/transit.js';
import { withWormhole, type Wormhole } from '../wormhole.js';
import { checkZipSize, listZip, unzip } from '../zip/read.js';
import { type Pieces, writeAll } from './pieces.js';
import { progressOf } from './progress.js';

/** One offer on its way into a sink. */
interface Job extends ReceiverOptions {
  wormhole: Wormhole;
  sink: Sink;
  hints: unknown[];
}

type Delivery = Omit<Received, 'resumedBytes'>;

/** Finds the sender of a code and takes its offer into the sink, which the caller closes. */
export async function receiveInto(
  setup: Setup,
  code: WormholeCode,
  sink: Sink,
  { acceptOffer }: ReceiverOptions,
): Promise<Received> {
  const delivery = await withWormhole(setup, code, async (wormhole) => {
    const [{ message, file, directory }, hints] = await wormhole.expect('offer');
    const job = { wormhole, sink, hints, acceptOffer };
    if (typeof message === 'string') return receiveText(job, message);
    if (file) return receiveFile(job, file.filename, file.filesize);
    if (directory) return receiveFolder(job, directory);
    throw new NtError('version', 'The sender offers something other than a text, a file or a folder.', {
      hint: 'Ask for it as a file.',
    });
  });
  setup.reporter.emit({ event: 'done', bytes: delivery.bytes, resumedBytes: 0, path: delivery.path });
  return { ...delivery, resumedBytes: 0 };
}

async function receiveText(job: Job, message: string): Promise<Delivery> {
  const { wormhole, sink } = job;
  const bytes = new TextEncoder().encode(message);
  wormhole.setup.reporter.emit({ event: 'path', path: 'relay' });
  await agree(job, { kind: 'text', names: [], files: 0, folders: 0, bytes: bytes.length });
  await sink.writeText?.(bytes, wormhole.signal);
  wormhole.send({ answer: { message_ack: 'ok' } });
  return { bytes: bytes.length, path: 'relay', saved: [], text: message };
}

async function receiveFile(job: Job, name: string, size: number): Promise<Delivery> {
  const manifest = new Manifest();
  manifest.add({ kind: 'file', name, depth: 0, size });
  await agree(job, manifest.describe('files'), manifest);
  const writer = await openWriter(job, manifest);
  return download(job, size, size, (pieces) => save(pieces, writer));
}

async function receiveFolder(job: Job, folder: FolderOffer): Promise<Delivery> {
  const { signal, setup } = job.wormhole;
  const { mode, dirname, zipsize, numbytes, numfiles } = folder;
  if (mode !== ZIP_MODE) {
    const hint = 'Ask for it as a file.';
    throw new NtError('version', `The sender packs folders as "${quote(mode)}", which nt cannot read.`, {
      hint,
    });
  }
  checkEntryCount(numfiles);
  checkZipSize(folder);
  const manifest = new Manifest();
  manifest.add({ kind: 'folder', name: dirname, depth: 0 });
  await agree(job, { ...manifest.describe('files'), files: numfiles, bytes: numbytes }, manifest);

  const spool = await setup.platform.openSpool(zipsize);
  try {
    return await download(job, zipsize, numbytes, async (pieces) => {
      await writeAll(pieces, spool, { keepsBytes: false });
      const files = await listZip(spool, folder, manifest, signal);
      const writer = await openWriter(job, manifest);
      return save(unzip(spool, files, setup.platform.crc32, signal), writer);
    });
  } finally {
    await spool.close();
  }
}

async function agree(
  { wormhole: { setup, signal }, sink, acceptOffer }: Job,
  offer: Offer,
  manifest?: Manifest,
): Promise<void> {
  setup.reporter.emit({ event: 'offer', ...offer });
  if (manifest) await sink.preview?.(offer, manifest, signal);
  await awaitConsent(acceptOffer, offer, sink, signal);
}

async function openWriter({ wormhole, sink }: Job, manifest: Manifest): Promise<Writer> {
  const offer = manifest.describe('files');
  const writer = await sink.open(offer, manifest, wormhole.signal);
  if (writer.old) wormhole.setup.reporter.emit({ event: 'warning', message: allTravels(offer) });
  return writer;
}

async function save(pieces: Pieces, writer: Writer): Promise<string[]> {
  await writeAll(pieces, writer, { keepsBytes: !writer.release });
  return writer.finish();
}

/** Accepts the offer, gives its `size` bytes to `place`, and sends the receipt once that has succeeded. */
async function download(
  { wormhole, hints }: Job,
  size: number,
  bytes: number,
  place: (pieces: Pieces) => Promise<string[]>,
): Promise<Delivery> {
  const transit = await Transit.announce(wormhole);
  wormhole.send({ answer: { file_ack: 'ok' } });
  const { records, path } = await transit.connect(hints);
  const progress = progressOf(size, bytes, wormhole.setup);
  const hash = wormhole.setup.platform.sha256();

  async function* pieces(): Pieces {
    progress(0);
    for (let received = 0; received < size;) {
      const record = await records.receive();
      if ((received += record.length) > size) throw violation('sender', 'more data than it announced');
      hash.update(record);
      yield record;
      progress(received);
    }
  }

  const saved = await place(pieces());
  // Everything is in place, whether or not the sender is still there to hear it.
  await Promise.allSettled([records.send(encodeJson({ ack: 'ok', sha256: bytesToHex(hash.digest()) }))]);
  return { bytes, path, saved };
}
