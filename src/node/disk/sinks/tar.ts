import { setImmediate } from 'node:timers/promises';
import { pack, type Pack } from 'tar-stream';
import type { Reporter } from '../../../base/events.js';
import { entryWriter, type Entry, type Manifest, type Writer } from '../../../transfer/index.js';
import { collidingLinks } from './link-collisions.js';

const TYPES = { file: 'file', folder: 'directory', link: 'symlink' } as const;
/** tar-stream takes a mode of 0 to mean its default. It drops this bit again. */
const MODE_IS_SET = 0o10000;

function headerOf(
  { kind, path, mode, mtime, size, target }: Entry,
  umask: number,
): Parameters<Pack['entry']>[0] {
  return {
    type: TYPES[kind],
    name: kind === 'folder' ? `${path}/` : path,
    mode: (kind === 'link' ? 0o777 : mode & ~umask) | MODE_IS_SET,
    mtime: new Date(mtime ?? Date.now()),
    size,
    linkname: target,
  };
}

/** Writes an offer to `output` as a tar archive, while it arrives. It gets no further ahead than one write. */
export function tarWriter(manifest: Manifest, output: Writer, reporter: Reporter): Writer {
  const colliding = collidingLinks(manifest);
  const archive = pack();
  const umask = process.umask();
  let body: { stream: ReturnType<Pack['entry']>; left: number } | undefined;
  let position = 0;

  /** Passes on what the archive has made. Its streams move on in ticks, which all run before an immediate. */
  async function drain(): Promise<void> {
    for (;;) {
      await setImmediate();
      const chunks: Uint8Array[] = [];
      for (let chunk: unknown; (chunk = archive.read()) instanceof Uint8Array;) chunks.push(chunk);
      if (chunks.length === 0) return;
      const bytes = chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
      await output.write(bytes, position);
      position += bytes.length;
    }
  }

  return entryWriter(manifest, {
    async begin(entry, index) {
      if (colliding.has(index)) {
        const message = `Skipped the link "${entry.path}": on some disks, it would take the place of a folder.`;
        reporter.emit({ event: 'warning', message });
      } else if (entry.size > 0) body = { stream: archive.entry(headerOf(entry, umask)), left: entry.size };
      else {
        archive.entry(headerOf(entry, umask), '');
        await drain();
      }
    },
    async write(bytes) {
      if (!body) return;
      body.left -= bytes.length;
      if (body.left > 0) body.stream.write(bytes);
      else body.stream.end(bytes);
      await drain();
    },
    async finish() {
      archive.finalize();
      await drain();
      return output.finish();
    },
  });
}
