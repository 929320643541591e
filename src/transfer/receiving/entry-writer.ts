import type { Writer } from '../ends.js';
import type { Entry, Manifest } from '../manifest/manifest.js';

/** Takes an offer one entry at a time, as an archive does. */
export interface EntryHandler {
  /** Called for every entry that is not left out, once the file before it is complete. */
  begin(entry: Entry, index: number): void | Promise<void>;
  /** The next bytes of the file begun last. */
  write(bytes: Uint8Array): void | Promise<void>;
  /** Takes back the file begun last, where that can be done. */
  discard?(): void | Promise<void>;
  /** As `Writer.finish`. */
  finish(): string[] | Promise<string[]>;
}

/** A writer that cuts the contents back into files. Not for a stream, whose size the manifest lacks. */
export function entryWriter(manifest: Manifest, handler: EntryHandler): Writer {
  const entries = manifest[Symbol.iterator]();
  const skipped = new Set<number>();
  let index = -1;
  let left = 0;

  async function reachContents(): Promise<void> {
    while (left === 0) {
      const next = entries.next();
      if (next.done) return;
      left = next.value.size;
      index++;
      if (!skipped.has(index) || next.value.kind !== 'file') await handler.begin(next.value, index);
    }
  }

  return {
    async write(bytes) {
      for (let at = 0; at < bytes.length;) {
        await reachContents();
        if (left === 0) throw new RangeError('There are more bytes than the manifest lists.');
        const piece = bytes.subarray(at, at + left);
        at += piece.length;
        left -= piece.length;
        if (!skipped.has(index)) await handler.write(piece);
      }
    },
    async skip(file) {
      if (file <= index) {
        if (file < index || !handler.discard) return false;
        await handler.discard();
      }
      skipped.add(file);
      return true;
    },
    async finish() {
      await reachContents();
      return handler.finish();
    },
  };
}
