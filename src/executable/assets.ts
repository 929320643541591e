// What scripts/binary puts inside the executable.
import { getRawAsset } from 'node:sea';

/** Filled in by the build. */
declare const CONTENTS: {
  /** The names of the page's files. */
  page: string[];
  /** The SHA-256 of each native addon, by its package's name. */
  addons: Record<string, string>;
};

export const contents = CONTENTS;

/** A view of the executable's own memory, which must not be written to. */
export function asset(key: string): Buffer {
  return Buffer.from(getRawAsset(key) as ArrayBuffer);
}
