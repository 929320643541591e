import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { abortable } from '../../base/waiting.js';
import { type IceUrl, urlsOf } from '../../links/webrtc/ice-urls.js';
import type { IceServer } from '../../rooms/room.js';
import { localAddresses } from '../network/interfaces.js';
import type { Finding } from './finding.js';
import { askMapping, type Endpoint } from '../network/stun.js';

const MOST_SERVERS = 4;

interface Target extends Endpoint {
  name: string;
  family: number;
}

/** What STUN tells of the way to the internet. A finding about the NAT follows if anything can be said. */
export async function checkNat(
  servers: IceServer[],
  only: string | undefined,
  signal: AbortSignal,
): Promise<Finding[]> {
  // A TURN server on UDP answers STUN too.
  const urls = urlsOf(servers).filter(({ transport }) => transport === 'udp');
  if (urls.length === 0) {
    const message = 'There is no STUN server, so a direct link cannot cross a NAT.';
    return [{ topic: 'stun', status: 'warning', message, hint: 'Name one with --ice stun:HOST.' }];
  }
  const found = await abortable(Promise.all(urls.slice(0, MOST_SERVERS).map(resolve)), signal);
  const targets = found.flat().sort((a, b) => a.family - b.family);
  const local = localAddresses(only);
  const family = targets.find((target) =>
    local.some((info) => info.family === `IPv${target.family}`),
  )?.family;
  if (!family)
    return [
      {
        topic: 'stun',
        status: 'warning',
        message: `No usable address was found for ${urls.map(nameOf).join(', ')}.`,
      },
    ];

  const socket = createSocket(family === 4 ? 'udp4' : 'udp6');
  try {
    const address = only && local.find((info) => info.family === `IPv${family}`)?.address;
    await once(socket.bind(0, address), 'listening');
    const asked = targets.filter((target) => target.family === family);
    const mappings = await Promise.all(asked.map((target) => askMapping(socket, target, signal)));
    return judge(asked, mappings, socket.address().port);
  } finally {
    socket.close();
  }
}

function nameOf({ host, port }: IceUrl): string {
  return `${host}:${port}`;
}

async function resolve(url: IceUrl): Promise<Target[]> {
  const addresses = await lookup(url.host.replace(/^\[|\]$/g, ''), { all: true }).catch(() => []);
  return addresses.slice(0, MOST_SERVERS).map((found) => ({ ...found, name: nameOf(url), port: url.port }));
}

function judge(asked: Target[], mappings: (Endpoint | undefined)[], localPort: number): Finding[] {
  const answering = asked.filter((_, index) => mappings[index]);
  const seen = mappings.filter((mapping) => mapping !== undefined);
  const [first] = seen;
  if (!first) {
    const names = [...new Set(asked.map(({ name }) => name))].join(', ');
    const message = 'UDP seems to be blocked, here or at the server, so WebRTC has no direct way out.';
    return [
      { topic: 'stun', status: 'warning', message: `No answer to STUN from ${names}.` },
      { topic: 'nat', status: 'warning', nat: 'no-udp', message },
    ];
  }
  const message = `${answering[0]?.name} answers STUN, and sees this machine at ${first.address}.`;
  const vantages = new Set(answering.map(({ address, port }) => `${address} ${port}`)).size;
  return [{ topic: 'stun', status: 'ok', message }, kindOf(first, seen, vantages, localPort)];
}

function kindOf(first: Endpoint, seen: Endpoint[], vantages: number, localPort: number): Finding {
  if (localAddresses().some(({ address }) => address === first.address)) {
    return { topic: 'nat', status: 'ok', nat: 'none', message: 'There is no NAT on the way to that server.' };
  }
  // From one vantage point the only clue is whether the NAT keeps our port, as most home routers do.
  const sure = vantages > 1;
  const steady = sure
    ? seen.every(({ address, port }) => address === first.address && port === first.port)
    : first.port === localPort;
  const is = sure ? 'is' : 'is probably';
  const hint = sure ? undefined : 'To be sure, name two STUN servers with --ice.';
  return steady
    ? {
        topic: 'nat',
        status: 'ok',
        nat: 'cone',
        hint,
        message: `This ${is} a cone NAT, which WebRTC can cross.`,
      }
    : {
        topic: 'nat',
        status: 'warning',
        nat: 'symmetric',
        hint,
        message: `This ${is} a symmetric NAT, which WebRTC crosses to a peer that has no NAT. To a cone NAT, a long transfer starts on a relay and then goes direct.`,
      };
}
