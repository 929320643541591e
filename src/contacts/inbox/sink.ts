import { NtError } from '../../base/errors.js';
import type { Sink, Writer } from '../../transfer/index.js';
import { manifestOf } from '../../transfer/sources/memory.js';

const TEXT_NAME = 'text.txt';

export function checkSize(bytes: number, maxBytes: number): void {
  if (bytes <= maxBytes) return;
  throw new NtError(
    'limit',
    `The inbox takes at most ${maxBytes.toLocaleString('en')} bytes in one transfer.`,
  );
}

/** Nobody watches an inbox, so a text becomes a file. A stream, whose size is not offered, is held to `maxBytes`. */
export function inboxSink(folder: Sink, maxBytes: number): Sink & { savedText: string[] } {
  const savedText: string[] = [];
  return {
    ...folder,
    savedText,
    open: async (...args) => limited(await folder.open(...args), maxBytes),
    async writeText(bytes, signal) {
      const manifest = manifestOf(TEXT_NAME, bytes.length);
      const writer = await folder.open(manifest.describe('files'), manifest, signal);
      if (bytes.length > 0) await writer.write(bytes, 0);
      savedText.push(...(await writer.finish()));
    },
  };
}

function limited(writer: Writer, maxBytes: number): Writer {
  const writeZeros = writer.writeZeros?.bind(writer);
  return {
    ...writer,
    write: (bytes, position) => (checkSize(position + bytes.length, maxBytes), writer.write(bytes, position)),
    writeZeros:
      writeZeros &&
      ((length, position) => (checkSize(position + length, maxBytes), writeZeros(length, position))),
  };
}
