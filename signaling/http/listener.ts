import { once } from 'node:events';
import {
  createServer as createHttpServer,
  ServerResponse,
  type IncomingMessage,
  type Server,
} from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { clientAddress, directAddress, isAccepted } from '../limits/address.js';
import { Counts } from '../limits/counts.js';
import { prefixesOf } from '../limits/prefixes.js';
import type { Telemetry } from '../telemetry.js';
import { HttpError, type RefusalReason } from './error.js';
import type { ResolvedOptions } from '../settings.js';

/** Leaves room for plain requests, and for a clear refusal, beside an address's WebSockets. */
const CONNECTIONS_PER_SOCKET = 2;
/** Each request that a client sends ahead of its answer ties up a few kilobytes. */
const UNFINISHED_RESPONSES = 16;
const BACKLOG = 4096;
/** How long clients get to take their last bytes and hang up. */
const CLOSING_MS = 1000;

type ListenerOptions = Pick<ResolvedOptions, 'limits' | 'proxies' | 'tls' | 'accepts'>;

export interface HttpHandler {
  request(request: IncomingMessage, response: ServerResponse): unknown;
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): unknown;
}

/** An HTTP port that bounds how many connections an address has, and what each may tie up. */
export class Listener {
  #server: Server;
  #connections = new Set<Socket>();
  #perPrefix = new Counts();

  constructor({ limits, proxies, tls, accepts }: ListenerOptions, telemetry: Telemetry) {
    const ms = Math.ceil(limits.handshakeSeconds * 1000);
    const timing = { headersTimeout: ms, requestTimeout: ms, connectionsCheckingInterval: Math.ceil(ms / 4) };
    const Response = boundedResponses((request) => {
      telemetry.refused(
        new HttpError('pipelining', 'Too many requests at once.'),
        clientAddress(request, proxies),
      );
      request.socket.destroy();
    });
    const options = { ...timing, ServerResponse: Response };
    this.#server = tls
      ? createHttpsServer({ ...options, ...tls, handshakeTimeout: ms })
      : createHttpServer(options);
    this.#server.timeout = ms;
    this.#server.on('connection', (socket: Socket) => {
      const address = directAddress(socket, proxies);
      const refuse = (reason: RefusalReason): void => {
        telemetry.refused(new HttpError(reason, 'The connection is refused.'), address ?? '');
        socket.destroy();
      };
      if (!isAccepted(socket.remoteAddress, accepts)) refuse('address');
      else if (!this.#track(socket, address, limits.socketsPerAddress * CONNECTIONS_PER_SOCKET))
        refuse('sockets-per-address');
    });
    // Such as running out of file descriptors, which passes.
    this.#server.once('listening', () =>
      this.#server.on('error', ({ code }: NodeJS.ErrnoException) =>
        telemetry.log({ level: 'error', event: 'accept-failed', reason: code }),
      ),
    );
  }

  async listen(host: string | undefined, port: number): Promise<AddressInfo> {
    await once(this.#server.listen({ host, port, backlog: BACKLOG }), 'listening');
    return this.#server.address() as AddressInfo;
  }

  serve(handler: HttpHandler): void {
    this.#server.on('request', (request, response) => {
      if (!request.socket.destroyed) handler.request(request, response);
    });
    this.#server.on('upgrade', (request, socket, head) => {
      socket.on('error', destroy);
      handler.upgrade(request, socket, head);
    });
  }

  /** Stops accepting at once, and resolves when every connection has ended or been cut. */
  async close(): Promise<void> {
    const cut = setTimeout(() => this.#connections.forEach((socket) => socket.destroy()), CLOSING_MS);
    for (const socket of this.#connections) if (socket.bytesRead === 0) socket.destroy();
    await new Promise((resolve) => this.#server.close(resolve));
    clearTimeout(cut);
  }

  /** Returns whether the connection's address is within `limit`. A trusted proxy's are not counted. */
  #track(socket: Socket, address: string | undefined, limit: number): boolean {
    const prefixes = address === undefined ? [] : prefixesOf(address);
    if (prefixes.some(({ key, shares }) => this.#perPrefix.of(key) >= limit * shares)) return false;
    this.#connections.add(socket);
    for (const { key } of prefixes) this.#perPrefix.add(key, 1);
    socket.once('close', () => {
      this.#connections.delete(socket);
      for (const { key } of prefixes) this.#perPrefix.add(key, -1);
    });
    return true;
  }
}

/** Counts in the constructor, since Node answers some requests without a `request` event. */
function boundedResponses(exceeded: (request: IncomingMessage) => void): typeof ServerResponse {
  const unfinished = new WeakMap<Socket, number>();
  return class<Request extends IncomingMessage> extends ServerResponse<Request> {
    constructor(...parts: [Request]) {
      super(...parts);
      const { socket } = this.req;
      const count = (change: number): number => {
        const total = (unfinished.get(socket) ?? 0) + change;
        unfinished.set(socket, total);
        return total;
      };
      this.once('finish', () => count(-1));
      if (count(1) > UNFINISHED_RESPONSES && !socket.destroyed) exceeded(this.req);
    }
  };
}

function destroy(this: Duplex): void {
  this.destroy();
}
