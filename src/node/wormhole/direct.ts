import { once } from 'node:events';
import { type AddressInfo, createServer, isIP } from 'node:net';
import { NtError } from '../../base/errors.js';
import type { WormholePlatform } from '../../wormhole/platform.js';
import { connectDirectly } from '../network/dial.js';
import { canReach, directAddresses } from '../network/interfaces.js';
import { socketStream } from '../network/socket-stream.js';

/** Direct TCP, on the one interface `only` or on all. */
export function directTcp(only: string | undefined): WormholePlatform['direct'] {
  return {
    async listen(accept) {
      const [host] = only ? directAddresses(only) : [];
      const server = createServer((socket) => accept(socketStream(socket)));
      // A side that may not listen can still dial.
      await Promise.allSettled([once(server.listen({ host, port: 0 }), 'listening')]);
      server.on('error', () => undefined);
      const { port } = (server.address() as AddressInfo | null) ?? {};
      return {
        addresses: () => (port ? directAddresses(host).map((host) => ({ host, port })) : []),
        close: () => server.close(),
      };
    },
    async dial({ host, port }, signal) {
      if (!isIP(host) || !canReach(host, only))
        throw new NtError('no-link', 'not an address for this interface');
      const localAddress = only && directAddresses(only).find((own) => isIP(own) === isIP(host));
      return socketStream(await connectDirectly({ host, port, localAddress }, signal));
    },
  };
}
