import { isIP } from 'node:net';
import { NtError } from '../../base/errors.js';
import type { ConnectionOptions } from '../../connection/index.js';
import type { TransitAccess } from '../../links/relays/transit.js';
import { hostAndPort, parseTransit } from '../../links/transit.js';
import type { NetworkOptions } from '../library/options.js';
import { proxyFromEnvironment } from './proxy/choice.js';

/** The way to transit relays, through the user's proxy. Throws `usage` for a bad setting. */
export function transitAccess(options: ConnectionOptions & NetworkOptions): TransitAccess {
  const { transit, proxy, path } = options;
  return {
    relay: transit === undefined ? undefined : parseTransit(transit),
    // The peer's relay shows the peer no more than a direct link would, or than the proxy does.
    follows: Boolean(proxy) || (path !== 'relay' && !options.interface),
    async dial(relay, { isOurs }, signal) {
      const url = new URL(`http://${hostAndPort(relay)}`);
      // A peer can have us dial its private addresses anyway, but not those that only a proxy reaches.
      if (!isOurs && (proxy || (await proxyFromEnvironment(url))) && !(await looksPublic(url)))
        throw new NtError('no-link', `${url.host}, which the other side named, is not on the internet.`);
      const { dialServer } = await import('./dial.js');
      return dialServer(relay, { proxy }, signal);
    },
  };
}

/** A name is judged by its form, since only the proxy may look it up. */
async function looksPublic({ hostname }: URL): Promise<boolean> {
  const host = hostname.replace(/^\[|[\].]+$/g, '');
  const { isPublicAddress } = await import('./public-address.js');
  if (isIP(host)) return isPublicAddress(host);
  return host.includes('.') && !/\.(localhost|localdomain|local|internal|lan|arpa)$/.test(host);
}
