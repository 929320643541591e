// What both sides of an update agree on. See "Update" in docs/protocol/transfer.md.
import type { Range } from '../contents/ranges.js';
import { HASH_BYTES } from '../contents/resume.js';
import type { Manifest } from '../manifest/manifest.js';

/** What the receiver has under an entry's name. All but `equal` are also the bytes of `have`. */
export const HAS = { nothing: 0, other: 1, sameSize: 2, equal: 3 } as const;

/** A chunk is listed as its length and its hash. */
export const LENGTH_BYTES = 4;
export const ROW_BYTES = LENGTH_BYTES + HASH_BYTES;
/** How many chunks the list may run ahead of the data, which bounds the memory of both sides. */
export const MAX_CHUNKS_AHEAD = 32_768;

export interface OfferedFile {
  /** Its entry's number in the manifest. */
  index: number;
  path: string;
  /** Its position in the contents. */
  start: number;
  size: number;
}

/** The files that have contents. */
export function* filesOf(manifest: Manifest): Generator<OfferedFile, void> {
  let index = 0;
  let start = 0;
  for (const { path, size } of manifest) {
    if (size > 0) yield { index, path, start, size };
    index++;
    start += size;
  }
}

/** Returns a function that gives a file's share of the ranges. It must be asked about files in their order. */
export function sharesOf(ranges: readonly Range[]): (file: OfferedFile) => Range[] {
  let first = 0;
  return ({ start, size }) => {
    const share: Range[] = [];
    for (let range = ranges[first]; range && range[0] < start + size; range = ranges[++first]) {
      if (range[1] > start) share.push([Math.max(range[0], start), Math.min(range[1], start + size)]);
      if (range[1] > start + size) break;
    }
    return share;
  };
}
