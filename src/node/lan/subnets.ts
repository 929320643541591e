import { BlockList } from 'node:net';
import { networkInterfaces } from 'node:os';
import { localAddresses } from '../network/interfaces.js';

/** Bridges and tunnels of containers, virtual machines and VPNs, which a phone cannot reach. */
const VIRTUAL = /^(docker|br-|veth|virbr|vmnet|vboxnet|podman|cni|lx[cd]br|u?tun|tap|tailscale|wg|zt)/i;
/** An address from DHCPv6 has a prefix of 128 bits, and still has neighbours. */
const LONGEST_IPV6_PREFIX_BITS = 64;

/** A network that this machine is on. */
export interface Subnet {
  /** The interface. */
  name: string;
  /** This machine's address there. */
  address: string;
  family: 'ipv4' | 'ipv6';
  /** Whether an address is on this network, and so is reached through this interface and no other. */
  holds(address: string): boolean;
}

/** The subnets of one interface or of all, the likeliest to be the LAN first and loopback last. */
export function subnets(only: string | undefined): Subnet[] {
  const interfaces = Object.entries(networkInterfaces());
  const all = localAddresses(only).map(({ address, cidr, family: version, internal }) => {
    const [name = ''] = interfaces.find(([, infos]) => infos?.some((info) => info.address === address)) ?? [];
    const family = version === 'IPv4' ? ('ipv4' as const) : ('ipv6' as const);
    const bits = Number(cidr?.split('/')[1] ?? 32);
    const range = new BlockList();
    range.addSubnet(address, Math.min(bits, LONGEST_IPV6_PREFIX_BITS), family);
    const holds = (other: string): boolean => range.check(other, family);
    return { name, address, family, holds, rank: internal ? 2 : Number(VIRTUAL.test(name)) };
  });
  return all
    .filter(
      (subnet) => all.find((first) => first.name === subnet.name && first.holds(subnet.address)) === subnet,
    )
    .filter(({ address }) => address !== '::1' || only === '::1')
    .sort((a, b) => a.rank - b.rank);
}

export function originOf(address: string, port: number): string {
  return `http://${address.includes(':') ? `[${address}]` : address}:${port}`;
}
