import type { Socket } from 'node:net';
import { NtError } from '../../base/errors.js';
import { abortable, Condition } from '../../base/waiting.js';
import type { ByteStream } from '../../links/byte-stream.js';
import { free } from '../free.js';
import { causeOf } from './http/unreachable.js';

/** Keeps NATs from forgetting a quiet connection, and lets the system find out that one is dead. */
const KEEPALIVE_MS = 15_000;

const lost = (thrown: unknown): NtError =>
  new NtError('peer-lost', `The connection was lost: ${causeOf(thrown).cause}.`);

/** Takes over a connected socket. It reads only a little ahead of its caller. */
export function socketStream(socket: Socket): ByteStream {
  const changed = new Condition();
  let chunk: Buffer | null = null;
  let used = 0;
  let failure: NtError | undefined;
  const notify = (): void => changed.notify();
  const isOver = (): boolean => socket.readableEnded || socket.destroyed;

  socket.setNoDelay(true).setKeepAlive(true, KEEPALIVE_MS);
  socket.on('error', (error) => (failure ??= lost(error)));
  socket.on('readable', notify).on('end', notify).on('close', notify);

  return {
    async read(into, signal) {
      await changed.until(() => (chunk ??= socket.read() as Buffer | null) !== null || isOver(), signal);
      if (!chunk) {
        if (failure) throw failure;
        return 0;
      }
      const count = chunk.copy(into, 0, used);
      if ((used += count) === chunk.length) {
        free(chunk);
        [chunk, used] = [null, 0];
      }
      return count;
    },
    write(bytes, signal) {
      const written = new Promise<void>((resolve, reject) => {
        socket.write(bytes, (error) => (error ? reject(failure ?? lost(error)) : resolve()));
      });
      return abortable(written, signal);
    },
    close: () => void socket.destroy(),
  };
}
