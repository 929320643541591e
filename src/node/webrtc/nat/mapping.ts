import type { Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { NtError } from '../../../base/errors.js';
import { abortable } from '../../../base/waiting.js';
import type { NatMapping } from '../../../links/signals.js';
import { type IceUrl, urlsOf } from '../../../links/webrtc/ice-urls.js';
import type { IceServer } from '../../../rooms/room.js';
import { askMapping, type Endpoint } from '../../network/stun.js';

const MOST_SERVERS = 4;

/**
 * Where the internet sees an IPv4 socket, and whether that depends on who looks. Two STUN servers show it.
 * With one, the clue is whether the NAT keeps the socket's port, as most home routers do.
 */
export async function mappingOf(
  socket: Socket,
  servers: IceServer[],
  signal: AbortSignal,
): Promise<NatMapping> {
  // A TURN server on UDP answers STUN too.
  const urls = urlsOf(servers).filter(({ transport }) => transport === 'udp');
  const found = (await abortable(Promise.all(urls.slice(0, MOST_SERVERS).map(resolve)), signal)).flat();
  const distinct = new Map(found.map((server) => [`${server.address} ${server.port}`, server]));
  const asked = [...distinct.values()].slice(0, MOST_SERVERS);
  const answers = await Promise.all(asked.map((server) => askMapping(socket, server, signal)));
  const [first, ...others] = answers.filter((answer) => answer !== undefined);
  if (!first) throw new NtError('no-link', 'no STUN server answered');
  const symmetric =
    others.length > 0 ? others.some(({ port }) => port !== first.port) : first.port !== socket.address().port;
  return { host: first.address, port: first.port, symmetric };
}

async function resolve({ host, port }: IceUrl): Promise<Endpoint[]> {
  const addresses = await lookup(host, { all: true, family: 4 }).catch(() => []);
  return addresses.map(({ address }) => ({ address, port }));
}
