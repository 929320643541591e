// Sources whose contents are in memory.
import { NtError } from '../../base/errors.js';
import type { Source } from '../ends.js';
import { checkTextSize } from '../manifest/limits.js';
import { Manifest } from '../manifest/manifest.js';
import { isSafeName } from '../manifest/names.js';

/** Refuses a name given by the user that could not be offered. */
export function checkName(name: string): string {
  if (!isSafeName(name)) throw new NtError('usage', `"${name}" cannot be the name of a file or folder.`);
  return name;
}

/** The manifest of one file. */
export function manifestOf(name: string, size: number): Manifest {
  const manifest = new Manifest();
  manifest.add({ kind: 'file', name: checkName(name), depth: 0, size });
  return manifest;
}

export function bytesSource(bytes: Uint8Array, name = 'data'): Source {
  return {
    kind: 'files',
    manifest: manifestOf(name, bytes.length),
    read(into, position) {
      const piece = bytes.subarray(position, position + into.length);
      into.set(piece);
      return Promise.resolve(piece.length);
    },
    close: () => Promise.resolve(),
  };
}

export function textSource(text: string): Source {
  const bytes = new TextEncoder().encode(text);
  checkTextSize(bytes.length);
  return { ...bytesSource(bytes, 'text'), kind: 'text' };
}
