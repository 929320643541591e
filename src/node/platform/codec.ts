import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { constants, deflateRaw, deflateRawSync, inflateRaw, inflateRawSync } from 'node:zlib';
import type { Codec } from '../../transfer/index.js';
import type { Packer } from '../../transfer/manifest/pages.js';
import { free } from '../free.js';

/** The fastest level. Higher ones save a little more and cannot keep up with a good link. */
const DEFLATE_LEVEL = 1;
/** Each chunk of output is a trip to the thread pool. */
const CHUNK_BYTES = 256 * 1024;

export const packer: Packer = {
  // A copy, since zlib's result is a view of a larger buffer.
  pack: (bytes) => new Uint8Array(deflateRawSync(bytes, { level: DEFLATE_LEVEL })),
  // With a byte to spare, zlib needs no second chunk.
  unpack: (packed, length) =>
    inflateRawSync(packed, { chunkSize: Math.max(length + 1, constants.Z_MIN_CHUNK) }),
  release: free,
};

/** zlib works in the thread pool, which leaves the main thread to the tunnel. */
export const nodeCodec: Codec = {
  sha256: (bytes) => createHash('sha256').update(bytes).digest(),
  deflate: (bytes) => promisify(deflateRaw)(bytes, { level: DEFLATE_LEVEL, chunkSize: CHUNK_BYTES }),
  inflate: (bytes, maxBytes) =>
    promisify(inflateRaw)(bytes, { maxOutputLength: maxBytes, chunkSize: CHUNK_BYTES }),
  packer,
};
