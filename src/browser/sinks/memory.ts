import type { Offer } from '../../base/events.js';
import { entryWriter, type Entry, type Manifest, type Writer } from '../../transfer/index.js';
import { pastLimit } from '../../transfer/manifest/limits.js';
import type { ReceiveResult } from '../options.js';

const MAX_MEMORY_BYTES = 256 * 1024 * 1024;

function checkSize(bytes: number): void {
  if (bytes <= MAX_MEMORY_BYTES) return;
  throw pastLimit('The offer', MAX_MEMORY_BYTES, 'bytes in memory', 'Accept it into a stream or a folder.');
}

/** Adds the offer's files to `files` once all have arrived. */
export function memoryWriter(offer: Offer, manifest: Manifest, files: ReceiveResult['files']): Writer {
  checkSize(manifest.bytes);
  const gathered: { entry: Entry; pieces: BlobPart[] }[] = [];
  let held = 0;
  const handler = {
    begin(entry: Entry): void {
      if (entry.kind === 'file') gathered.push({ entry, pieces: [] });
    },
    write(bytes: Uint8Array): Promise<void> {
      checkSize((held += bytes.length));
      gathered.at(-1)?.pieces.push(bytes as Uint8Array<ArrayBuffer>);
      return Promise.resolve();
    },
    discard: () => void gathered.pop(),
    finish(): Promise<string[]> {
      for (const { entry, pieces } of gathered)
        files.push({
          path: entry.path,
          file: new File(pieces, entry.name, { lastModified: entry.mtime ?? undefined }),
        });
      return Promise.resolve([]);
    },
  };
  if (offer.kind !== 'stream') return entryWriter(manifest, handler);
  for (const entry of manifest) handler.begin(entry);
  return handler;
}
