import type { Reporter } from '../../../base/events.js';
import { entryWriter, type Manifest, type Sink, type Writer } from '../../../transfer/index.js';
import { pastLimit } from '../../../transfer/manifest/limits.js';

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
    // Copied as they come: a tiny piece that was kept could hold on to a far larger buffer.
    let store = new Uint8Array();
    let size = 0;
    return {
      write(bytes, position) {
        size = position + bytes.length;
        check(size);
        if (size > store.length) {
          const larger = new Uint8Array(Math.min(2 * size, maxBytes));
          larger.set(store);
          store = larger;
        }
        store.set(bytes, position);
        return Promise.resolve();
      },
      finish() {
        files.push({ name, bytes: store.slice(0, size) });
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
      discard: () => void files.pop(),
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
