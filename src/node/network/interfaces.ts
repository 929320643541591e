import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';
import { NtError } from '../../base/errors.js';

/**
 * This machine's addresses as they are now, IPv4 first and loopback last: all of them, or those of the
 * interface that `only` names or is an address of. Link-local IPv6 is left out, since a peer cannot dial it.
 */
export function localAddresses(only?: string): NetworkInterfaceInfo[] {
  const rank = ({ internal, family }: NetworkInterfaceInfo): number =>
    (internal ? 2 : 0) + (family === 'IPv4' ? 0 : 1);
  return Object.entries(networkInterfaces())
    .flatMap(([name, infos = []]) =>
      infos.filter(({ address }) => !only || only === name || only === address),
    )
    .filter(({ address }) => !/^fe[89ab].:/i.test(address))
    .sort((a, b) => rank(a) - rank(b));
}

export function checkInterface(only: string | undefined): void {
  if (only === undefined || localAddresses(only).length > 0) return;
  throw new NtError('usage', `There is no network interface "${only}" with an address.`, {
    hint: `This machine has: ${Object.keys(networkInterfaces()).join(', ')}.`,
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
