import type { Writer } from '../ends.js';
import type { Entry, Manifest } from '../manifest/manifest.js';

/** Takes an offer one entry at a time, as an archive does. */
export interface EntryHandler {
  /** Called for every entry in turn, once the file before it is complete. */
  begin(entry: Entry): void | Promise<void>;
  /** The next bytes of the file begun last. */
  write(bytes: Uint8Array): void | Promise<void>;
  /** As `Writer.finish`. */
  finish(): string[] | Promise<string[]>;
}

/** A writer that cuts the contents back into files. Not for a stream, whose size the manifest lacks. */
export function entryWriter(manifest: Manifest, handler: EntryHandler): Writer {
  const entries = manifest[Symbol.iterator]();
  let left = 0;

  async function reachContents(): Promise<void> {
    while (left === 0) {
      const next = entries.next();
      if (next.done) return;
      left = next.value.size;
      await handler.begin(next.value);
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
        await handler.write(piece);
      }
    },
    async finish() {
      await reachContents();
      return handler.finish();
    },
  };
}
