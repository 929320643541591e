import { once } from 'node:events';
import { connect } from 'node:net';
import { messageOf } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { abortable } from '../../base/waiting.js';
import type { Address } from '../../links/signals.js';
import { hostAndPort } from '../../links/transit.js';
import { MOST_STREAMS, type Multiplexer } from '../../streams/multiplexer.js';
import type { Stream } from '../../streams/stream.js';
import { reasonOf } from '../disk/reasons.js';
import { forward, Forwards, SOCKET_OPTIONS } from './forward.js';

/**
 * Joins each stream that the peer opens to `service`, until the connection ends, and rejects with the reason.
 * A stream carries no address, so the peer has no way to name another.
 */
export async function expose(
  streams: Multiplexer,
  service: Address,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<never> {
  async function serve(stream: Stream): Promise<void> {
    const socket = connect({ ...service, ...SOCKET_OPTIONS });
    try {
      await abortable(once(socket, 'connect'), signal);
    } catch (error) {
      socket.destroy();
      if (signal.aborted) throw error;
      // A name with several addresses fails once for each.
      const reason = reasonOf(error instanceof AggregateError ? error.errors[0] : error);
      reporter.emit({ event: 'warning', message: `Cannot reach ${hostAndPort(service)}: ${reason}.` });
      return stream.reset('its service cannot be reached');
    }
    await forward(socket, stream, signal);
  }

  const forwards = new Forwards((error) =>
    reporter.log(`a forwarded connection failed: ${messageOf(error)}`),
  );
  try {
    for (;;) {
      // A stream that the peer resets stops counting toward its limit at once, while its socket may last.
      await forwards.fewerThan(MOST_STREAMS);
      forwards.add(serve(await streams.accept()));
    }
  } finally {
    await forwards.settled();
  }
}
