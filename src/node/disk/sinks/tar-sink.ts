import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import type { Offer, Reporter } from '../../../base/events.js';
import type { Manifest, Sink, Writer } from '../../../transfer/index.js';
import { manifestOf } from '../../../transfer/sources/memory.js';
import { free } from '../../free.js';
import { cannot, disk, inside } from '../disk.js';

const ARCHIVE_NAME = 'bundle.tar';
const COPY_BYTES = 1024 * 1024;

/** Passes offers on to `inner` as one tar stream: all of them, or only those that are more than one file. */
export function tarSink(inner: Sink, when: 'always' | 'several', reporter: Reporter): Sink {
  let spool: number | undefined;
  const archive = manifestOf(ARCHIVE_NAME, 0);
  const isArchived = ({ files, folders }: Offer): boolean => when === 'always' || files !== 1 || folders > 0;

  async function openArchive(manifest: Manifest, signal: AbortSignal): Promise<Writer> {
    const { tarWriter } = await import('./tar.js');
    return tarWriter(manifest, await inner.open(archive.describe('stream'), archive, signal), reporter);
  }

  /** A tar header states the size, so a stream waits in a nameless temporary file until that is known. */
  async function openSpool(name: string, signal: AbortSignal): Promise<Writer> {
    const failed = cannot(`hold "${name}" in the temporary folder`);
    const path = inside(tmpdir(), `nt-${randomUUID()}`);
    const fd = (spool = await disk.open(path, 'wx+', 0o600).catch(failed));
    await disk.unlink(path).catch(failed);
    let size = 0;
    return {
      async write(bytes, position) {
        await disk.write(fd, bytes, position).catch(failed);
        size += bytes.length;
      },
      release: free,
      async finish() {
        const writer = await openArchive(manifestOf(name, size), signal);
        for (let position = 0; position < size;) {
          const buffer = Buffer.allocUnsafe(Math.min(COPY_BYTES, size - position));
          const count = await disk.read(fd, buffer, position).catch(failed);
          if (count === 0) failed('it was cut short');
          await writer.write(buffer.subarray(0, count), position);
          position += count;
        }
        return writer.finish();
      },
    };
  }

  return {
    ...inner,
    update: undefined,
    preview: async (offer, manifest, signal) =>
      inner.preview?.(offer, isArchived(offer) ? archive : manifest, signal),
    open(offer, manifest, signal) {
      if (!isArchived(offer)) return inner.open(offer, manifest, signal);
      return offer.kind === 'stream' ? openSpool(offer.names.join(), signal) : openArchive(manifest, signal);
    },
    async close() {
      const fd = spool;
      spool = undefined;
      if (fd !== undefined) await disk.close(fd);
      await inner.close();
    },
  };
}
