import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import type { Codec } from '../transfer/index.js';

/** A browser inflates a whole chunk before it yields any. This much can grow to about 16 MB and no more. */
const INFLATE_STEP_BYTES = 16 * 1024;

async function transform(
  bytes: Uint8Array,
  through: GenericTransformStream,
  step: number,
  maxBytes: number,
): Promise<Uint8Array> {
  let at = 0;
  const input = new ReadableStream<Uint8Array>({
    pull: (steps) => (at < bytes.length ? steps.enqueue(bytes.subarray(at, (at += step))) : steps.close()),
  });
  const pieces: Uint8Array[] = [];
  let size = 0;
  const write = (piece: Uint8Array): void => {
    size += piece.length;
    if (size > maxBytes) throw new RangeError(`The output is past ${maxBytes} bytes.`);
    pieces.push(piece);
  };
  await input.pipeThrough<Uint8Array>(through).pipeTo(new WritableStream({ write }));
  return concatBytes(...pieces);
}

export const browserCodec: Codec = {
  async sha256(bytes) {
    const { subtle } = crypto as Partial<Crypto>;
    return subtle
      ? new Uint8Array(await subtle.digest('SHA-256', bytes as Uint8Array<ArrayBuffer>))
      : sha256(bytes);
  },
  deflate: (bytes) => transform(bytes, new CompressionStream('deflate-raw'), bytes.length, Infinity),
  inflate: (bytes, maxBytes) =>
    transform(bytes, new DecompressionStream('deflate-raw'), INFLATE_STEP_BYTES, maxBytes),
};
