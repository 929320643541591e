import type { Reporter } from '../../base/events.js';
import { entryWriter, type Manifest, type Sink, type Writer } from '../../transfer/index.js';
import { pastLimit } from '../../transfer/limits.js';

export interface MemoryFile {
  name: string;
  bytes: Uint8Array;
}

/** Collects files into `files`, up to a total size. */
export function memorySink(files: MemoryFile[], maxBytes: number, reporter: Reporter): Sink {
  function check(bytes: number): void {
    if (bytes > maxBytes) throw pastLimit('The offer', maxBytes, 'bytes that the receiver keeps in memory');
  }

  function collectStream(name: string): Writer {
    const chunks: Uint8Array[] = [];
    return {
      write(bytes, position) {
        check(position + bytes.length);
        chunks.push(bytes);
        return Promise.resolve();
      },
      finish() {
        files.push({ name, bytes: Buffer.concat(chunks) });
        return Promise.resolve([]);
      },
    };
  }

  function collectFiles(manifest: Manifest): Writer {
    let rest = new Uint8Array();
    return entryWriter(manifest, {
      begin({ kind, path, size }) {
        if (kind === 'link')
          reporter.emit({
            event: 'warning',
            message: `Skipped the link "${path}": only files are kept in memory.`,
          });
        if (kind !== 'file') return;
        rest = new Uint8Array(size);
        files.push({ name: path, bytes: rest });
      },
      write(bytes) {
        rest.set(bytes);
        rest = rest.subarray(bytes.length);
      },
      finish: () => [],
    });
  }

  return {
    preview: ({ bytes }) => Promise.resolve(check(bytes ?? 0)),
    open: ({ kind, names: [name = ''] }, manifest) =>
      Promise.resolve(kind === 'stream' ? collectStream(name) : collectFiles(manifest)),
    close: () => Promise.resolve(),
  };
}
