import type { Socket } from 'node:net';
import { finished } from 'node:stream/promises';
import { Condition, NEVER, onAbort } from '../../base/waiting.js';
import { type Endpoint, splice } from '../../streams/endpoint.js';
import type { Stream } from '../../streams/stream.js';
import { receiveInto, sendFrom, write } from './pump.js';

/** What a forwarded socket must be made with. */
export const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true, keepAlive: true } as const;

/**
 * Joins a socket to a stream until both ways have ended, and rejects if either fails. An end is passed on as
 * an end and a failure as a reset, so that no program takes a part for the whole.
 */
export async function forward(socket: Socket, stream: Stream, signal: AbortSignal): Promise<void> {
  function reset(): void {
    stream.reset();
    if (socket.destroyed || socket.writableEnded) socket.destroy();
    else socket.resetAndDestroy();
  }

  const endpoint: Endpoint = {
    async send() {
      await sendFrom(socket, stream);
      // libuv reports a reset that comes together with data as the end. An empty write tells them apart.
      if (socket.writable && socket.writableLength === 0) await write(socket, new Uint8Array());
    },
    async receive() {
      await receiveInto(stream, socket);
      await finished(socket.end(), { readable: false });
    },
  };

  const forget = onAbort(signal, reset);
  try {
    await splice(stream, endpoint);
  } catch (error) {
    reset();
    throw error;
  } finally {
    forget();
  }
}

/** The forwards under way on one connection. */
export class Forwards {
  readonly #running = new Set<Promise<void>>();
  readonly #ended = new Condition();
  readonly #failed: (error: unknown) => void;

  constructor(failed: (error: unknown) => void) {
    this.#failed = failed;
  }

  add(forwarding: Promise<void>): void {
    const running: Promise<void> = forwarding.catch(this.#failed).finally(() => {
      this.#running.delete(running);
      this.#ended.notify();
    });
    this.#running.add(running);
  }

  /** Resolves once fewer than `count` are under way. */
  fewerThan(count: number): Promise<void> {
    return this.#ended.until(() => this.#running.size < count, NEVER);
  }

  /** Resolves once each has delivered what it holds, or failed. */
  async settled(): Promise<void> {
    await Promise.all(this.#running);
  }
}
