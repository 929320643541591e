import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';
import { NtError } from '../../base/errors.js';

export const NO_MAC = '00:00:00:00:00:00';
/** Each container adds an interface with a link-local address, and each one used costs a socket. */
const MOST_LINK_LOCAL = 6;

export type LocalAddress = NetworkInterfaceInfo & {
  /** The interface. */
  name: string;
  /** What follows the `%` of an IPv6 address to mean this interface. */
  zone: string;
};

/**
 * This machine's addresses as they are now, IPv4 first and loopback last: all of them, or those of the
 * interface that `only` names or is an address of. Link-local IPv6 is left out, since it needs a zone.
 */
export function localAddresses(only?: string): LocalAddress[] {
  const rank = ({ internal, family }: LocalAddress): number =>
    (internal ? 2 : 0) + (family === 'IPv4' ? 0 : 1);
  return allAddresses(only)
    .filter(({ address }) => !isLinkLocal(address))
    .sort((a, b) => rank(a) - rank(b));
}

/** The `fe80::` addresses of interfaces that can have a neighbour, those with a maker's MAC address first. */
export function linkLocalAddresses(only?: string): LocalAddress[] {
  const madeUp = ({ mac }: LocalAddress): number => parseInt(mac, 16) & 0x02;
  return allAddresses(only)
    .filter(({ address, mac }) => isLinkLocal(address) && mac !== NO_MAC)
    .sort((a, b) => madeUp(a) - madeUp(b))
    .slice(0, MOST_LINK_LOCAL);
}

/** Whether an address is link-local IPv6, which means something only together with an interface. */
export function isLinkLocal(address: string): boolean {
  return /^fe[89ab].:/i.test(address);
}

/** An address in the form that a socket takes. */
export function withZone({ address, zone }: { address: string; zone: string }): string {
  return isLinkLocal(address) ? `${address}%${zone}` : address;
}

export function checkInterface(only: string | undefined): void {
  if (only === undefined || localAddresses(only).length + linkLocalAddresses(only).length > 0) return;
  throw new NtError('usage', `There is no network interface "${only}" with an address.`, {
    hint: `This machine has: ${Object.keys(listInterfaces()).join(', ')}.`,
  });
}

/** The addresses at which a peer may try this machine. Loopback counts only where there is nothing else. */
export function directAddresses(only?: string): string[] {
  const all = localAddresses(only);
  const outward = all.filter(({ internal }) => !internal);
  return (outward.length > 0 ? outward : all).map(({ address }) => address);
}

/** Whether a peer's IP address may be tried from the interface `only`: loopback reaches only loopback. */
export function canReach(address: string, only: string | undefined): boolean {
  if (!only) return true;
  const loopback = address.startsWith('127.') || address === '::1';
  const family = address.includes(':') ? 'IPv6' : 'IPv4';
  return localAddresses(only).some((info) => info.family === family && info.internal === loopback);
}

function allAddresses(only: string | undefined): LocalAddress[] {
  return Object.entries(listInterfaces())
    .flatMap(([name, infos = []]) => {
      // On Windows libuv reads a zone as a number, which only the link-local address reports.
      const zone =
        process.platform === 'win32' ? String(infos.find(({ scopeid }) => scopeid)?.scopeid ?? 0) : name;
      return infos.map((info) => ({ ...info, name, zone }));
    })
    .filter(({ name, address }) => !only || only === name || only === address);
}

/** Android and some sandboxes forbid the listing. Connections to others still work there. */
function listInterfaces(): ReturnType<typeof networkInterfaces> {
  try {
    return networkInterfaces();
  } catch {
    return {};
  }
}
