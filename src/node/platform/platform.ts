import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import type { Platform, ConnectionOptions } from '../../connection/index.js';
import { nodeCipher, nodeHmac } from './cipher.js';
import { checkInterface } from '../network/interfaces.js';
import { engineLoader } from '../webrtc/engines/load.js';
import { checkPort } from '../network/ports.js';
import { tcpOn } from '../network/tcp.js';
import { transitAccess } from '../network/transit.js';
import { ENGINE_NAMES, type NetworkOptions } from '../library/options.js';
import { nodeMultiply } from './p256.js';
import { nodeRendezvous } from './rendezvous.js';

export function nodePlatform(options: ConnectionOptions & NetworkOptions, reporter: Reporter): Platform {
  const { engine, proxy, path } = options;
  checkInterface(options.interface);
  checkPort(options.port);
  if (engine !== undefined && !ENGINE_NAMES.includes(engine))
    throw new NtError('usage', `The engine must be ${ENGINE_NAMES.join(' or ')}.`);
  if (proxy && (path === 'tcp' || path === 'webrtc'))
    throw new NtError('usage', `The ${path} path would go around the proxy.`, { hint: 'Leave out --path.' });
  return {
    clock: systemClock,
    cipher: nodeCipher,
    hmac: nodeHmac,
    multiply: nodeMultiply,
    rendezvous: (server, keptUntil) => nodeRendezvous({ ...options, server }, reporter, keptUntil),
    transit: transitAccess(options),
    ...(!proxy && {
      tcp: tcpOn(options.interface, options),
      webrtc: engineLoader(options, (message) => reporter.log(message)),
      // The other engine cannot take over a port.
      ...(engine !== 'wrtc' && {
        nat: async (iceServers, signal) =>
          (await import('../webrtc/nat/port.js')).openNatPort(iceServers, options.interface, signal),
      }),
    }),
  };
}
