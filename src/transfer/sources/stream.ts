import { messageOf, NtError } from '../../base/errors.js';
import { abortable } from '../../base/waiting.js';
import type { Source } from '../ends.js';
import { manifestOf } from './memory.js';

/** How long bytes from a stream wait for more to share their message. */
const LINGER_MS = 4;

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
