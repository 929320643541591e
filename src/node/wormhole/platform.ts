import { createHash } from 'node:crypto';
import { tmpdir } from 'node:os';
import { crc32 } from 'node:zlib';
import { systemClock } from '../../base/clock.js';
import type { Reporter } from '../../base/events.js';
import type { WormholePlatform } from '../../wormhole/platform.js';
import { connectDirectly } from '../network/dial.js';
import { checkInterface } from '../network/interfaces.js';
import { checkPort } from '../network/ports.js';
import { socketStream } from '../network/socket-stream.js';
import { dialPeer, listenOn } from '../network/tcp.js';
import { transitAccess } from '../network/transit.js';
import type { ReceiveOptions } from '../library/options.js';
import { serverNetwork } from '../platform/rendezvous.js';
import { loadSecretbox } from './secretbox.js';

export function wormholePlatform(options: ReceiveOptions, reporter: Reporter): WormholePlatform {
  const { proxy, interface: only, dir = '.', stream, memory = false } = options;
  checkInterface(only);
  checkPort(options.port);
  // The temporary folder is often small or in memory, so a zip waits beside its destination if there is one.
  const spoolFolder = stream || memory !== false ? tmpdir() : dir;
  return {
    clock: systemClock,
    network: serverNetwork(options),
    secretbox: loadSecretbox(reporter),
    sha256: () => createHash('sha256'),
    crc32,
    direct: proxy
      ? undefined
      : {
          listen: (accept) => listenOn(only, options, (socket) => accept(socketStream(socket))),
          dial: (address, signal) =>
            dialPeer(
              address,
              only,
              (route, signal) => connectDirectly(route, signal).then(socketStream),
              signal,
            ),
        },
    dialRelay: (...args) => transitAccess(options).dial(...args),
    openSpool: async (size) => (await import('./spool.js')).openSpool(spoolFolder, size),
  };
}
