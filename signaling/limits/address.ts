import ipaddr from 'ipaddr.js';
import type { IncomingMessage } from 'node:http';
import { isIP, type Socket } from 'node:net';
import type { ServerOptions } from '../options.js';

type Ip = ipaddr.IPv4 | ipaddr.IPv6;
export type IpRange = [Ip, number];

const NAMED_RANGES = new Map([
  ['loopback', ['127.0.0.0/8', '::1/128']],
  ['private', ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7']],
]);

export function parseRanges(texts: readonly string[]): IpRange[] {
  return texts
    .flatMap((text) => NAMED_RANGES.get(text) ?? text)
    .map((text) => {
      const ip = parseIp(text);
      if (ip) return [ip, ip.toByteArray().length * 8];
      if (isIP(text.replace(/\/\d+$/, '')) && ipaddr.isValidCIDR(text)) return ipaddr.parseCIDR(text);
      throw new RangeError(`"${text}" is not an address, a CIDR range, "loopback" or "private".`);
    });
}

/** An IPv4 address that a dual-stack socket reports in IPv6 form comes back as IPv4. */
export function parseIp(text = ''): Ip | undefined {
  const bare = text.replace(/%.*/, '');
  return isIP(bare) ? ipaddr.process(bare) : undefined;
}

/** Asks the embedder's `accepts`, if there is one. */
export function isAccepted(address: string | undefined, accepts: ServerOptions['accepts']): boolean {
  if (!accepts) return true;
  try {
    return address !== undefined && accepts(address.replace(/^::ffff:(?=.*\.)/, ''));
  } catch {
    return false;
  }
}

/** Who is at the other end of a connection, or `undefined` for a trusted proxy. */
export function directAddress(socket: Socket, proxies: IpRange[]): string | undefined {
  const ip = parseIp(socket.remoteAddress);
  return ip && isWithin(ip, proxies) ? undefined : limitKeyOf(ip);
}

/** Who sent a request. Each trusted proxy vouches for the hop before it, and nobody else is believed. */
export function clientAddress(request: IncomingMessage, proxies: IpRange[]): string {
  let ip = parseIp(request.socket.remoteAddress);
  const hops = String(request.headers['x-forwarded-for'] ?? '').split(',');
  while (ip && isWithin(ip, proxies)) {
    const before = parseIp(withoutPort(hops.pop()?.trim() ?? ''));
    if (!before) break;
    ip = before;
  }
  return limitKeyOf(ip);
}

function withoutPort(hop: string): string {
  return hop.replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
}

function isWithin(ip: Ip, ranges: IpRange[]): boolean {
  return ranges.some((range) => range[0].kind() === ip.kind() && ip.match(range));
}

/** One IPv6 subscriber holds a whole /64, so limits count that. */
function limitKeyOf(ip: Ip | undefined): string {
  if (!(ip instanceof ipaddr.IPv6)) return ip?.toString() ?? 'unknown';
  return `${new ipaddr.IPv6([...ip.parts.slice(0, 4), 0, 0, 0, 0]).toString()}/64`;
}
