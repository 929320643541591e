// Sources that need nothing from the platform.
import { messageOf, NtError } from '../../base/errors.js';
import { abortable } from '../../base/waiting.js';
import type { Source } from '../ends.js';
import { checkTextSize } from '../manifest/limits.js';
import { Manifest } from '../manifest/manifest.js';
import { isSafeName } from '../manifest/names.js';

/** How long bytes from a stream wait for more to share their message. */
const LINGER_MS = 4;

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

/** A stream of unknown length. Closing the source ends its iterator. */
export function streamSource(stream: AsyncIterable<Uint8Array>, name = 'stdin'): Source {
  const manifest = manifestOf(name, 0);
  const chunks = stream[Symbol.asyncIterator]();
  let chunk: Uint8Array = new Uint8Array();
  let state: 'open' | 'ended' | NtError = 'open';
  let fetching: Promise<void> | undefined;

  async function fetchChunk(): Promise<void> {
    try {
      const next = await chunks.next();
      const value: unknown = next.value;
      if (next.done) state = 'ended';
      else if (value instanceof Uint8Array) chunk = value;
      else if (typeof value === 'string') chunk = new TextEncoder().encode(value);
      else state = new NtError('usage', 'The stream yields something other than bytes.');
    } catch (cause) {
      state = new NtError('disk', `Cannot read "${name}": ${messageOf(cause)}`, { cause });
    }
  }

  async function read(into: Uint8Array, _position: number, signal: AbortSignal): Promise<number> {
    let filled = 0;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let late: Promise<'late'> | undefined;
    try {
      for (;;) {
        const piece = chunk.subarray(0, into.length - filled);
        into.set(piece, filled);
        filled += piece.length;
        chunk = chunk.subarray(piece.length);
        if (state instanceof NtError) throw state;
        if (filled === into.length || state === 'ended') return filled;
        fetching ??= fetchChunk();
        if (filled > 0) late ??= new Promise((resolve) => (timer = setTimeout(resolve, LINGER_MS, 'late')));
        if ((await (late ? Promise.race([fetching, late]) : abortable(fetching, signal))) === 'late')
          return filled;
        fetching = undefined;
      }
    } finally {
      clearTimeout(timer);
    }
  }

  function close(): Promise<void> {
    // An iterator that is waiting for input returns only once some has come, so this cannot be awaited.
    void Promise.allSettled([chunks.return?.()]);
    return Promise.resolve();
  }

  return { kind: 'stream', manifest, read, close };
}
