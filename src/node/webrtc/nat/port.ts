import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4 } from 'node:net';
import { systemClock } from '../../../base/clock.js';
import { abortError, NtError } from '../../../base/errors.js';
import { onAbort, sleep } from '../../../base/waiting.js';
import type { NatMapping } from '../../../links/signals.js';
import type { Engine } from '../../../links/webrtc/engine.js';
import type { NatPort, NatTarget } from '../../../links/webrtc/nat.js';
import type { IceServer } from '../../../rooms/room.js';
import { loadEngine } from '../engines/load.js';
import { canReach, directAddresses } from '../../network/interfaces.js';
import { isPublicAddress } from '../../network/public-address.js';
import { mappingOf } from './mapping.js';
import { FIRST_PORT, probeFor, randomPorts, readProbe } from './probes.js';

/** With these numbers, all probes miss all mappings in 1 try of 3,000. */
const MAPPINGS = 256;
const PROBES = { most: 2048, atOnce: 20, everyMs: 20 };

/** The birthday method's sockets, on the one interface `only` or on all. */
export async function openNatPort(
  iceServers: IceServer[],
  only: string | undefined,
  signal: AbortSignal,
): Promise<NatPort> {
  // No probe is sent for an engine that cannot run here.
  await loadEngine('datachannel', only);
  const sockets = new Sockets(only, signal);
  const first = await sockets.open();
  const mapping = await mappingOf(first, iceServers, signal);
  let way = { localPort: first.address().port, publicPort: mapping.port };

  return {
    mapping,

    async probe(target) {
      const { host } = checked(target, only);
      for (const ports = randomPorts(PROBES.most); ports.length > 0 && sockets.areOpen;) {
        for (const port of ports.splice(0, PROBES.atOnce)) first.send(probeFor(port, target.key), port, host);
        await sleep(systemClock, PROBES.everyMs, signal);
      }
    },

    async listen(target) {
      const { host, port } = checked(target, only);
      // Where descriptors run out, fewer mappings only lower the odds.
      const opened = await Promise.allSettled(Array.from({ length: MAPPINGS }, () => sockets.open()));
      if (signal.aborted) throw abortError(signal);
      const many = opened.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
      const found = new Promise<typeof way>((resolve) => {
        for (const socket of many)
          socket.on('message', (packet, from) => {
            const publicPort = from.address === host ? readProbe(packet, target.key) : undefined;
            if (publicPort) resolve({ localPort: socket.address().port, publicPort });
          });
      });
      const opener = probeFor(0, target.key);
      await Promise.all(many.map((socket) => new Promise((sent) => socket.send(opener, port, host, sent))));
      return { hit: found.then((first) => void (way = first)) };
    },

    async handOver() {
      await sockets.close();
      return announcing(await loadEngine('datachannel', only, way.localPort), mapping.host, way.publicPort);
    },
  };
}

/** The peer's word on its address cannot be verified, so packets go at least to no private network. */
function checked({ peer }: NatTarget, only: string | undefined): NatMapping {
  const { host, port } = peer;
  if (isIPv4(host) && isPublicAddress(host) && canReach(host, only) && port >= FIRST_PORT) return peer;
  throw new NtError('no-link', 'the other side gave no public address');
}

/** An engine that asks no STUN server, and whose only candidate is the one given. */
function announcing(engine: Engine, host: string, port: number): Engine {
  return (_, listener) => {
    const connection = engine([], { ...listener, candidate: () => undefined });
    listener.candidate(`candidate:1 1 UDP 1686052607 ${host} ${port} typ srflx raddr 0.0.0.0 rport 0`);
    return connection;
  };
}

/** UDP sockets that close together. */
class Sockets {
  areOpen = true;
  readonly #address: string | undefined;
  readonly #all: Socket[] = [];

  constructor(only: string | undefined, signal: AbortSignal) {
    this.#address = only && (directAddresses(only).find(isIPv4) ?? '127.0.0.1');
    onAbort(signal, () => void this.close());
  }

  async open(): Promise<Socket> {
    if (!this.areOpen) throw new NtError('aborted', 'The sockets are closed.');
    // A packet that cannot be sent is one more that misses.
    const socket = createSocket('udp4').on('error', () => undefined);
    this.#all.push(socket);
    await once(socket.bind(0, this.#address), 'listening');
    return socket;
  }

  async close(): Promise<void> {
    this.areOpen = false;
    await Promise.all(
      this.#all.splice(0).map((socket) => new Promise<void>((closed) => socket.close(closed))),
    );
  }
}
