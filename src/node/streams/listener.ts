import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { messageOf, NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import type { Address } from '../../links/signals.js';
import { hostAndPort } from '../../links/transit.js';
import { MOST_STREAMS, type Multiplexer } from '../../streams/multiplexer.js';
import type { Stream } from '../../streams/stream.js';
import { reasonOf } from '../disk/reasons.js';
import { forward, Forwards, SOCKET_OPTIONS } from './forward.js';

/** A local port that stands for the peer's service. It is opened first, so that a taken port spends no code. */
export class PortListener {
  readonly #server: Server;
  /** The clients that came before the connection did. */
  #early: Socket[] | undefined = [];

  /** Throws `usage` for an address that cannot be had. */
  static async open(address: Address): Promise<PortListener> {
    const server = createServer({ ...SOCKET_OPTIONS, pauseOnConnect: true });
    await once(server.listen({ ...address, backlog: MOST_STREAMS }), 'listening').catch((cause: unknown) => {
      throw new NtError('usage', `Cannot listen on ${hostAndPort(address)}: ${reasonOf(cause)}.`, {
        hint: 'Name another port, or none for a free one. The code has not been spent.',
        cause,
      });
    });
    return new PortListener(server);
  }

  private constructor(server: Server) {
    this.#server = server;
    // Failing to accept one client, as when descriptors run out, leaves the port listening.
    server.on('error', () => undefined);
    server.on('connection', (socket) => this.#early?.push(socket.on('error', () => socket.destroy())));
  }

  get address(): Address {
    const { address: host, port } = this.#server.address() as AddressInfo;
    return { host, port };
  }

  /** Gives each client a stream, until the connection ends, and rejects with the reason. */
  async serve(streams: Multiplexer, reporter: Reporter, signal: AbortSignal): Promise<never> {
    async function take(socket: Socket): Promise<void> {
      let stream: Stream;
      try {
        stream = streams.open();
      } catch (error) {
        socket.on('error', () => socket.destroy()).resetAndDestroy();
        throw error;
      }
      await forward(socket, stream, signal);
    }

    const forwards = new Forwards((error) => {
      const refused =
        error instanceof NtError && (error.code === 'limit' || (error.code === 'reset' && error.cause));
      if (refused) reporter.emit({ event: 'warning', message: `A connection was refused. ${error.message}` });
      else reporter.log(`a forwarded connection failed: ${messageOf(error)}`);
    });
    for (const socket of this.#early ?? []) forwards.add(take(socket));
    this.#early = undefined;
    this.#server.on('connection', (socket) => forwards.add(take(socket)));
    const reason = await streams.ended;
    this.close();
    await forwards.settled();
    throw reason;
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#early?.splice(0) ?? []) socket.destroy();
  }
}
