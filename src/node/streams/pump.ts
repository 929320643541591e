// Moves bytes between Node's streams and a connection's, no faster than the far end takes them.
import { finished, type Readable, type Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { Condition } from '../../base/waiting.js';
import type { Stream } from '../../streams/stream.js';
import { free } from '../free.js';

/** Node reads a socket or a pipe in pieces of this size. A full one means that more is waiting. */
const READ_BYTES = 64 * 1024;
/** Pieces are gathered up to this size, since each message costs as much as some 50 KiB of its bytes. */
const BATCH_BYTES = 1024 * 1024;

/** Writes all of `input` to the stream, and leaves that open. The input's chunks must be nobody else's. */
export async function sendFrom(input: Readable, stream: Stream): Promise<void> {
  const changed = new Condition();
  const batch: Buffer[] = [];
  let bytes = 0;
  let end: { error: unknown } | undefined;
  input.on('data', (chunk: Buffer) => {
    batch.push(chunk);
    bytes += chunk.length;
    if (bytes >= Math.min(BATCH_BYTES, stream.credit)) input.pause();
    changed.notify();
  });
  finished(input, { writable: false }, (error) => {
    end = { error };
    changed.notify();
  });

  for (;;) {
    input.resume();
    await changed.until(() => bytes > 0 || end !== undefined, stream.writeFailed);
    if (bytes === 0) break;
    if (bytes >= READ_BYTES) await setImmediate();
    const chunks = batch.splice(0);
    bytes = 0;
    await stream.write(chunks);
    chunks.forEach(free);
  }
  if (end?.error instanceof Error) throw end.error;
}

/** Writes all that the stream brings to `output`, and leaves that open. It must not keep the chunks. */
export async function receiveInto(stream: Stream, output: Writable): Promise<void> {
  for (let bytes; (bytes = await stream.read()); free(bytes)) await write(output, bytes);
}

export function write(output: Writable, bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) =>
    output.write(bytes, (error) => (error ? reject(error) : resolve())),
  );
}
