import { BlockList } from 'node:net';
import { isLinkLocal, linkLocalAddresses, type LocalAddress, localAddresses } from '../network/interfaces.js';

/** An address from DHCPv6 has a prefix of 128 bits, and still has neighbours. */
const LONGEST_IPV6_PREFIX_BITS = 64;

/** A network that this machine is on, with this machine's address there. */
export type Subnet = LocalAddress & {
  prefixBits: number;
  /** Whether an address is on this network, and so is reached with no router in between. */
  holds(address: string): boolean;
};

/** The subnets of one interface or of all: IPv4, IPv6, loopback, then link-local IPv6. */
export function subnets(only: string | undefined): Subnet[] {
  const all = [...localAddresses(only), ...linkLocalAddresses(only)].map(subnetOf);
  return all
    .filter(
      (subnet) => all.find((first) => first.name === subnet.name && first.holds(subnet.address)) === subnet,
    )
    .filter(({ address }) => address !== '::1' || only === '::1');
}

/** Whether an address is this machine's, or on one of its links. */
export function isOnLink(address: string): boolean {
  // No router forwards a packet from a link-local address.
  return isLinkLocal(address) || localAddresses().some((local) => subnetOf(local).holds(address));
}

export function originOf(address: string, port: number): string {
  return `http://${address.includes(':') ? `[${address}]` : address}:${port}`;
}

function subnetOf(local: LocalAddress): Subnet {
  const family = local.family === 'IPv4' ? 'ipv4' : 'ipv6';
  // A mask that is missing or empty, as a VPN's may be, must not make the whole internet a neighbour.
  const prefixBits = Number(local.cidr?.split('/')[1]) || (family === 'ipv4' ? 32 : 128);
  const range = new BlockList();
  const bits = local.internal ? prefixBits : Math.min(prefixBits, LONGEST_IPV6_PREFIX_BITS);
  range.addSubnet(local.address, bits, family);
  const holds = (other: string): boolean => {
    const [address = '', zone = local.zone] = other.split('%');
    return zone === local.zone && range.check(address, family);
  };
  return { ...local, prefixBits, holds };
}
