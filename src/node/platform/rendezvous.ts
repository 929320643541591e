import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { isAuto, publicMailbox } from '../../rooms/address.js';
import { type Network, openMailbox, openRendezvous, type Rendezvous } from '../../rooms/index.js';
import type { ConnectionOptions } from '../../connection/options.js';
import type { NetworkOptions } from '../library/options.js';
import { nodeNetwork } from '../network/http/network.js';
import { isSocks, parseProxy, proxyFromEnvironment } from '../network/proxy/choice.js';

/** A SOCKS proxy is often Tor, which takes seconds to build a circuit. */
const SOCKS_PATIENCE_MS = 15_000;

/** The rendezvous for these options: the server's, the LAN when there is none, or both. */
export async function nodeRendezvous(
  options: ConnectionOptions & NetworkOptions,
  reporter: Reporter,
  keptUntil?: AbortSignal,
): Promise<Rendezvous> {
  const { server, api, token, proxy } = options;
  // A lobby enters room after room, and would ask each time.
  const confirmPublic = keptUntil ? undefined : options.confirmPublic;
  const context = { clock: systemClock, reporter };
  if (server && !isAuto(server))
    return openRendezvous({ server, api, token }, serverNetwork(options), context);
  // The LAN would go around the proxy.
  if (server && proxy) return openRendezvous({ server: 'public' }, serverNetwork({ proxy }), context);

  const stray = proxy ? 'A proxy' : api && !server ? 'An API address' : undefined;
  if (stray) {
    throw new NtError('usage', `${stray} is of no use without a server.`, {
      hint: 'Name one with --server. Without one, nt stays on the local network.',
    });
  }
  const { lanRendezvous } = await import('../lan/rendezvous.js');
  const lan = (onFound?: () => void): Rendezvous =>
    lanRendezvous({ interface: options.interface, port: options.port, onFound, keptUntil }, reporter);
  if (!server && !confirmPublic) return lan();

  const { autoRendezvous } = await import('./auto/rendezvous.js');
  return autoRendezvous({
    lan,
    async publicServer() {
      const { checkingResolver } = await import('./auto/resolver.js');
      // The user's headers are for a server of their own.
      return openMailbox('public', publicMailbox(), checkingResolver(serverNetwork({})), context);
    },
    confirm: server ? undefined : confirmPublic,
    ...context,
  });
}

/** The way to the user's server, with the user's headers and proxy. */
export function serverNetwork({ headers, proxy }: NetworkOptions): Network {
  if (!proxy) return nodeNetwork({ headers, proxyFor: proxyFromEnvironment });
  const url = parseProxy(proxy);
  const patienceMs = isSocks(url) ? SOCKS_PATIENCE_MS : undefined;
  return nodeNetwork({ headers, proxyFor: () => Promise.resolve(url), patienceMs });
}
