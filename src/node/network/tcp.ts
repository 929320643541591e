import { once } from 'node:events';
import { type AddressInfo, connect, createServer, isIP, type Server, type Socket } from 'node:net';
import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import { within } from '../../base/waiting.js';
import { FramedLink } from '../../links/framing.js';
import { type Address, MOST_ADDRESSES } from '../../links/signals.js';
import type { TcpOpener } from '../../links/tcp.js';
import { MOST_QUEUED_BYTES } from '../../tunnel/credit.js';
import { free } from '../free.js';
import { canReach, directAddresses } from './interfaces.js';

const CONNECT_WITHIN_MS = 4000;

/** Every outgoing socket reads into this, and its link has copied or used the bytes before the next read. */
let readBuffer: Buffer | undefined;
const READ_BYTES = 1024 * 1024;

/** Direct TCP, on the one interface `only` or on all. */
export function tcpOn(only: string | undefined): TcpOpener {
  return async (accept) => {
    const hosts = only ? directAddresses(only) : [undefined];
    const listening = await Promise.allSettled(hosts.map((host) => listen(host, accept)));
    // A side that may not listen can still connect.
    const servers = listening.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
    return {
      addresses: () =>
        servers
          .map((server) => server.address() as AddressInfo)
          .flatMap(({ address, port }) =>
            (only ? [address] : directAddresses()).map((host) => ({ host, port })),
          )
          .slice(0, MOST_ADDRESSES),
      connect: (address, signal) => dial(address, only, signal),
      close: () => servers.forEach((server) => server.close()),
    };
  };
}

async function listen(host: string | undefined, accept: (link: FramedLink) => void): Promise<Server> {
  const server = createServer({ noDelay: true }, (socket) => {
    const link = linkOver(socket);
    socket.on('data', (chunk: Buffer) => {
      link.push(chunk);
      free(chunk);
    });
    accept(link);
  });
  await once(server.listen({ host, port: 0 }), 'listening');
  // Failing to accept one connection, as when descriptors run out, leaves the port listening.
  return server.on('error', () => undefined);
}

async function dial(
  { host, port }: Address,
  only: string | undefined,
  signal: AbortSignal,
): Promise<FramedLink> {
  if (!isIP(host) || !canReach(host, only)) throw new NtError('no-link', 'not an address for this interface');
  const buffer = (readBuffer ??= Buffer.allocUnsafeSlow(READ_BYTES));
  const socket = connect({
    host,
    port,
    localAddress: only && directAddresses(only).find((address) => isIP(address) === isIP(host)),
    noDelay: true,
    onread: {
      buffer,
      callback(size) {
        link.push(buffer.subarray(0, size));
        return true;
      },
    },
  });
  const link = linkOver(socket);
  const late = (): NtError => new NtError('no-link', `no answer from ${host}`);
  try {
    await within({ clock: systemClock, ms: CONNECT_WITHIN_MS, late }, signal, () => once(socket, 'connect'));
    return link;
  } catch (error) {
    link.close();
    throw error;
  }
}

function linkOver(socket: Socket): FramedLink {
  const link: FramedLink = new FramedLink('tcp', {
    write(parts) {
      if (socket.writableLength > MOST_QUEUED_BYTES) return link.end('the other side does not read');
      socket.cork();
      for (const part of parts) socket.write(part);
      socket.uncork();
    },
    close: () => socket.destroy(),
  });
  socket.on('error', (error) => link.end(error.message));
  socket.on('end', () => link.end('closed by the other side'));
  return link;
}
