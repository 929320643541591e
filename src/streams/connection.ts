// A connection as the library hands it out: its streams, as web streams.
import { abortError, NtError, toNtError } from '../base/errors.js';
import type { Path } from '../base/events.js';
import type { Role } from '../base/role.js';
import { onAbort } from '../base/waiting.js';
import { type Connection, type ConnectionOptions, Scope } from '../connection/index.js';
import { Multiplexer } from './multiplexer.js';
import type { Stream } from './stream.js';

/** Closing `writable` ends one way only. Aborting it, or cancelling `readable`, resets the stream. */
export interface DuplexStream {
  readable: ReadableStream<Uint8Array>;
  writable: WritableStream<Uint8Array>;
}

export interface StreamConnection {
  readonly role: Role;
  /** How the bytes travel at the moment. */
  readonly path: Path;
  /** Resolves once either side has closed the connection, and rejects with an `NtError` if it ends otherwise. */
  readonly closed: Promise<void>;
  /** Opens a stream, which can be written to at once. Throws `limit` when 1,024 are open. */
  open(): DuplexStream;
  /** The next stream that the other side opened, or `undefined` once the connection is closed. */
  accept(): Promise<DuplexStream | undefined>;
  /** Delivers what has been written, and ends the connection. Streams that are still open fail. */
  close(): Promise<void>;
}

/** Makes a connection in a scope that lasts as long as it does. */
export async function streamConnection(
  options: ConnectionOptions,
  connect: (scope: Scope) => Promise<Connection>,
): Promise<StreamConnection> {
  const scope = new Scope(options);
  try {
    if (scope.signal.aborted) throw abortError(scope.signal);
    return withStreams(await connect(scope), scope);
  } catch (thrown) {
    scope.close();
    throw toNtError(thrown);
  }
}

function withStreams(connection: Connection, scope: Scope): StreamConnection {
  const streams = new Multiplexer(connection.channel, connection.role);
  let delivered = false;
  const closed = streams.ended.then(async (reason) => {
    const clean = delivered || connection.channel.peerIsDone;
    await connection.close(clean ? undefined : reason);
    scope.close();
    if (!clean) throw reason;
  });
  // A program that learns of a failure from its streams need not look here too.
  void Promise.allSettled([closed]);
  return {
    role: connection.role,
    get path() {
      return connection.path;
    },
    closed,
    open: () => toWebStreams(streams.open()),
    accept: () => streams.accept().then(toWebStreams, () => closed.then(() => undefined)),
    async close() {
      delivered = await connection.drain();
      const lost = new NtError('peer-lost', 'The other side did not take all that was written.');
      if (delivered) await connection.close();
      else connection.fail(lost);
      return closed;
    },
  };
}

function toWebStreams(stream: Stream): DuplexStream {
  const reset = (reason: unknown): void => stream.reset(typeof reason === 'string' ? reason : '');
  const readable = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const bytes = await stream.read();
        if (bytes) controller.enqueue(bytes);
        else controller.close();
      },
      cancel: reset,
    },
    { highWaterMark: 0 },
  );
  const writable = new WritableStream<Uint8Array>({
    start(controller) {
      onAbort(stream.writeFailed, (error) => controller.signal.aborted || controller.error(error));
      // `abort` would wait for the write in progress, which may itself wait for a stalled reader.
      controller.signal.addEventListener('abort', () => reset(controller.signal.reason));
    },
    write(bytes) {
      if (bytes instanceof Uint8Array) return stream.write([bytes]);
      stream.reset();
      throw new NtError('usage', 'A stream takes only Uint8Array chunks.');
    },
    close: () => stream.end(),
  });
  return { readable, writable };
}
