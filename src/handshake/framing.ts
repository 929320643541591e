import { concatBytes } from '@noble/hashes/utils.js';

/** Joins fields so that they can be told apart: each follows its length, as 8 bytes little-endian. */
export function lengthPrefixed(...fields: Uint8Array[]): Uint8Array {
  return concatBytes(
    ...fields.flatMap((field) => {
      const length = new Uint8Array(8);
      new DataView(length.buffer).setUint32(0, field.length, true);
      return [length, field];
    }),
  );
}
