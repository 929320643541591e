import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import type { Reporter } from '../../../base/events.js';
import type { Manifest, Sink, Writer } from '../../../transfer/index.js';
import { manifestOf } from '../../../transfer/sources/memory.js';
import { free } from '../../free.js';
import { cannot, disk, inside } from '../disk.js';

const ARCHIVE_NAME = 'bundle.tar';
const COPY_BYTES = 1024 * 1024;

/** Passes offers on to `inner` as one tar stream: all of them, or only those that are more than one file. */
export function tarSink(inner: Sink, when: 'always' | 'several', reporter: Reporter): Sink {
  let spool: number | undefined;

  async function openArchive(manifest: Manifest, signal: AbortSignal): Promise<Writer> {
    const { tarWriter } = await import('./tar.js');
    const archive = manifestOf(ARCHIVE_NAME, 0);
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
        const archive = await openArchive(manifestOf(name, size), signal);
        for (let position = 0; position < size;) {
          const buffer = Buffer.allocUnsafe(Math.min(COPY_BYTES, size - position));
          const count = await disk.read(fd, buffer, position).catch(failed);
          if (count === 0) failed('it was cut short');
          await archive.write(buffer.subarray(0, count), position);
          position += count;
        }
        return archive.finish();
      },
    };
  }

  return {
    ...inner,
    open(offer, manifest, signal) {
      if (when === 'several' && offer.files === 1 && offer.folders === 0)
        return inner.open(offer, manifest, signal);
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
