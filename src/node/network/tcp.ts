import { once } from 'node:events';
import {
  type AddressInfo,
  connect,
  createServer,
  isIP,
  type OnReadOpts,
  type Server,
  Socket,
} from 'node:net';
import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import { within } from '../../base/waiting.js';
import { FramedLink } from '../../links/framing.js';
import { type Address, MOST_ADDRESSES } from '../../links/signals.js';
import type { TcpOpener, TcpPort } from '../../links/tcp.js';
import { MOST_QUEUED_BYTES } from '../../tunnel/credit.js';
import { firstToSucceed } from './first-to-succeed.js';
import { canReach, directAddresses, isLinkLocal, linkLocalAddresses, withZone } from './interfaces.js';
import { fixedPorts } from './ports.js';

type Accept = (socket: Socket) => void;
type PortSettings = { port?: number; server?: string };
type Route = { host: string; localAddress?: string };

const CONNECT_WITHIN_MS = 4000;

/** Every link's socket reads into this, and its link has copied or used the bytes before the next read. */
let readBuffer: Buffer | undefined;
const READ_BYTES = 1024 * 1024;

/** Direct TCP, on the one interface `only` or on all. */
export function tcpOn(only: string | undefined, settings: PortSettings = {}): TcpOpener {
  return async (accept) => {
    const port = await listenOn(only, settings, (accepted) =>
      accept(linkOver((onread) => reopen(accepted, onread)).link),
    );
    return { ...port, connect: (address, signal) => dialPeer(address, only, openLink, signal) };
  };
}

/** Listens for a peer. A side that may not listen gets a port with no addresses, and can still connect. */
export async function listenOn(
  only: string | undefined,
  { port, server }: PortSettings,
  accept: Accept,
): Promise<Omit<TcpPort, 'connect'>> {
  // A peer that was met through a server is seldom on our link, and need not learn these addresses.
  const linkLocal = (): string[] => (server ? [] : linkLocalAddresses(only).map(withZone));
  const ownAddresses = (): string[] => [...directAddresses(only), ...linkLocal()];
  const ports = port ? fixedPorts(port) : [];
  const hosts = only ? ownAddresses() : [undefined];
  const listening = await Promise.allSettled(hosts.map((host) => listenOnFirstFree(host, ports, accept)));
  const servers = listening.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  return {
    addresses: () =>
      servers
        .map((server) => server.address() as AddressInfo)
        .flatMap(({ address, port }) =>
          (only ? [address] : ownAddresses()).map((host) => ({ host: host.replace(/%.*/, ''), port })),
        )
        .slice(0, MOST_ADDRESSES),
    close: () => servers.forEach((server) => server.close()),
  };
}

/** When all the ports are taken, any free one does: the peer may reach it, and we may reach the peer. */
function listenOnFirstFree(
  host: string | undefined,
  [port, ...rest]: number[],
  accept: Accept,
): Promise<Server> {
  if (port === undefined) return listen(host, 0, accept);
  return listen(host, port, accept).catch(() => listenOnFirstFree(host, rest, accept));
}

async function listen(host: string | undefined, port: number, accept: Accept): Promise<Server> {
  const server = createServer({ noDelay: true }, accept);
  await once(server.listen({ host, port }), 'listening');
  // Failing to accept one connection, as when descriptors run out, leaves the port listening.
  return server.on('error', () => undefined);
}

/** Connects with `open` to an address that the peer gave, which must not be a name. */
export async function dialPeer<T extends { close(): void }>(
  { host, port }: Address,
  only: string | undefined,
  open: (route: Route & { port: number }, signal: AbortSignal) => Promise<T>,
  signal: AbortSignal,
): Promise<T> {
  const routes = isIP(host) && !host.includes('%') ? routesTo(host, only) : [];
  if (routes.length === 0) throw new NtError('no-link', 'not an address for this interface');
  return firstToSucceed(
    routes.map((route) => (signal) => open({ ...route, port }, signal)),
    signal,
    (late) => late.close(),
  );
}

/** A link-local address does not say which link it is on, so each is tried. */
function routesTo(host: string, only: string | undefined): Route[] {
  if (isLinkLocal(host)) return linkLocalAddresses(only).map(({ zone }) => ({ host: `${host}%${zone}` }));
  if (!canReach(host, only)) return [];
  return [{ host, localAddress: only && directAddresses(only).find((own) => isIP(own) === isIP(host)) }];
}

async function openLink(route: Route & { port: number }, signal: AbortSignal): Promise<FramedLink> {
  const { link, socket } = linkOver((onread) => connect({ ...route, noDelay: true, onread }));
  const late = (): NtError => new NtError('no-link', `no answer from ${route.host}`);
  try {
    await within({ clock: systemClock, ms: CONNECT_WITHIN_MS, late }, signal, () => once(socket, 'connect'));
    return link;
  } catch (error) {
    link.close();
    throw error;
  }
}

/**
 * An accepted socket reads 64 KiB at a time, each into a new buffer, and only a new socket takes `onread`.
 * So the connection moves into one, by the undocumented `handle` with which Node's server made the first.
 */
function reopen(accepted: Socket & { _handle?: unknown }, onread: OnReadOpts): Socket {
  const options = { handle: accepted._handle, onread, readable: true, writable: true };
  accepted._handle = null;
  accepted.destroy();
  return new Socket(options);
}

function linkOver(open: (onread: OnReadOpts) => Socket): { link: FramedLink; socket: Socket } {
  const buffer = (readBuffer ??= Buffer.allocUnsafeSlow(READ_BYTES));
  const socket = open({
    buffer,
    callback(size) {
      link.push(buffer.subarray(0, size));
      return true;
    },
  });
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
  return { link, socket };
}
