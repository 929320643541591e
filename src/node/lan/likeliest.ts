import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { isLinkLocal, NO_MAC } from '../network/interfaces.js';
import type { Subnet } from './subnets.js';

/** Addresses kept for documentation, to which only a default route leads. */
const FAR_AWAY = { IPv4: '203.0.113.1', IPv6: '2001:db8:ffff::1' };
const DISCARD_PORT = 9;
/** How the MAC address of OpenVPN's adapter for Windows starts. */
const WINDOWS_TAP_MAC = '00:ff:';

/** The subnet that a phone or another machine nearby is likeliest to be on. */
export async function likeliestSubnet(subnets: Subnet[]): Promise<Subnet | undefined> {
  const routable = subnets.filter(({ internal, address }) => !internal && !isLinkLocal(address));
  const isChoice = routable.some(({ name }) => name !== routable[0]?.name);
  const sources = isChoice ? await Promise.all([defaultSource('IPv4'), defaultSource('IPv6')]) : [];
  const routed = subnets.filter((subnet) => sources.some((source) => source && subnet.holds(source)));
  const ranked = subnets.map((subnet) => {
    const hasDefaultRoute = routed.some(({ name }) => name === subnet.name);
    const siblings = subnets.filter(({ name }) => name === subnet.name);
    return { subnet, rank: rankOf(subnet, siblings, hasDefaultRoute) };
  });
  return ranked.sort((a, b) => a.rank - b.rank)[0]?.subnet;
}

/** `siblings` are all the subnets of the same interface. */
function rankOf(subnet: Subnet, siblings: Subnet[], hasDefaultRoute: boolean): number {
  if (subnet.internal) return 6;
  if (isLinkLocal(subnet.address)) return 5;
  if (subnet.address.startsWith('169.254.')) return 4;
  if (siblings.some(isTunnel)) return hasDefaultRoute ? 2 : 3;
  if (hasDefaultRoute) return 0;
  // A VPN may have taken the LAN's default route. On a network made for its containers and virtual machines, this
  // machine is the router, and has the first address.
  return siblings.some(({ address }) => /[.:]1$/.test(address)) ? 3 : 1;
}

/** A tunnel has no MAC address, or no room for neighbours, or a program at its other end. */
function isTunnel({ name, mac, family, prefixBits }: Subnet): boolean {
  if (mac === NO_MAC || (family === 'IPv4' && prefixBits >= 30)) return true;
  if (process.platform === 'win32') return mac.startsWith(WINDOWS_TAP_MAC);
  return existsSync(`/sys/class/net/${name}/tun_flags`);
}

/** This machine's address on the default route. Connecting a UDP socket looks up the route and sends nothing. */
async function defaultSource(family: keyof typeof FAR_AWAY): Promise<string | undefined> {
  const socket = createSocket(family === 'IPv4' ? 'udp4' : 'udp6');
  try {
    socket.connect(DISCARD_PORT, FAR_AWAY[family]);
    await once(socket, 'connect');
    return socket.address().address;
  } catch {
    return undefined;
  } finally {
    socket.close();
  }
}
