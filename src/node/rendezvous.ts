import { systemClock } from '../base/clock.js';
import { NtError } from '../base/errors.js';
import type { Reporter } from '../base/events.js';
import { type Network, openRendezvous, type Rendezvous } from '../rooms/index.js';
import type { ConnectionOptions } from '../connection/options.js';
import type { NetworkOptions } from './options.js';
import { nodeNetwork } from './network/network.js';
import { isSocks, parseProxy, proxyFromEnvironment } from './network/proxy-choice.js';

/** A SOCKS proxy is often Tor, which takes seconds to build a circuit. */
const SOCKS_PATIENCE_MS = 15_000;

/** The rendezvous for these options: the server's, or the LAN when there is none. */
export async function nodeRendezvous(
  options: ConnectionOptions & NetworkOptions,
  reporter: Reporter,
): Promise<Rendezvous> {
  const { server, api, token } = options;
  if (server)
    return openRendezvous({ server, api, token }, serverNetwork(options), { clock: systemClock, reporter });

  const stray = options.proxy ? 'A proxy' : api ? 'An API address' : undefined;
  if (stray) {
    throw new NtError('usage', `${stray} is of no use without a server.`, {
      hint: 'Name one with --server. Without one, nt stays on the local network.',
    });
  }
  const { lanRendezvous } = await import('./lan/rendezvous.js');
  return lanRendezvous(options.interface, reporter, options.port);
}

/** The way to the user's server, with the user's headers and proxy. */
export function serverNetwork({ headers, proxy }: NetworkOptions): Network {
  if (!proxy) return nodeNetwork({ headers, proxyFor: proxyFromEnvironment });
  const url = parseProxy(proxy);
  const patienceMs = isSocks(url) ? SOCKS_PATIENCE_MS : undefined;
  return nodeNetwork({ headers, proxyFor: () => Promise.resolve(url), patienceMs });
}
