import { isIP } from 'node:net';
import { messageOf, NtError } from '../../../base/errors.js';
import type { Engine } from '../../../links/webrtc/engine.js';
import { urlsOf } from '../../../links/webrtc/ice-urls.js';
import { standardEngine } from '../../../links/webrtc/standard-engine.js';
import type { EngineLoader } from '../../../links/webrtc/links.js';
import type { IceServer } from '../../../rooms/room.js';
import { canReach, directAddresses, localAddresses } from '../../network/interfaces.js';
import type { EngineName, NetworkOptions } from '../../library/options.js';

/**
 * Loads one engine, held to the interface `only`, and `datachannel` also to a UDP `port`.
 * Rejects with `no-link` where it is not installed or cannot run.
 */
export async function loadEngine(name: EngineName, only?: string, port?: number): Promise<Engine> {
  try {
    if (name === 'wrtc') {
      const { default: wrtc } = await import('@roamhq/wrtc');
      return confine(standardEngine(wrtc.RTCPeerConnection), only);
    }
    const { datachannelEngine } = await import('./datachannel.js');
    // Left to itself the engine skips loopback, even where there is nothing else.
    const bound = (): boolean => only !== undefined || localAddresses().every(({ internal }) => internal);
    return confine(
      datachannelEngine(() => (bound() ? directAddresses(only)[0] : undefined), port),
      only,
    );
  } catch (cause) {
    throw new NtError('no-link', `The ${name} engine did not load: ${messageOf(cause).split('\n')[0]}`, {
      cause,
    });
  }
}

/** Loads the engine that the user named, or else the best that suits the servers and runs here. */
export function engineLoader(options: NetworkOptions, log: (message: string) => void): EngineLoader {
  const load = async (name: EngineName, fallback?: EngineName): Promise<Engine> => {
    let engine: Engine;
    try {
      engine = await loadEngine(name, options.interface);
    } catch (error) {
      if (!fallback) throw error;
      log(messageOf(error));
      return load(fallback);
    }
    log(`WebRTC engine: ${name}`);
    return engine;
  };
  // The choice is made each time, since the room's servers may become known only after the first attempt.
  const loading: Partial<Record<EngineName, Promise<Engine>>> = {};
  return (iceServers, offering) => {
    if (options.engine) return (loading[options.engine] ??= load(options.engine));
    const [best, other] = needsWrtc(iceServers, offering)
      ? (['wrtc', 'datachannel'] as const)
      : (['datachannel', 'wrtc'] as const);
    return (loading[best] ??= load(best, other));
  };
}

/**
 * node-datachannel has no TURN over TCP. And where it both makes the offer and holds a TURN relay, its DTLS
 * handshake can deadlock the process: libdatachannel's pull request 1630, which 0.24.5 lacks.
 */
function needsWrtc(iceServers: IceServer[], offering: boolean): boolean {
  return urlsOf(iceServers).some(
    ({ scheme, transport }) => transport === 'tcp' || (offering && scheme !== 'stun'),
  );
}

/**
 * Keeps an engine to the interface `only`, and from looking up host names that a peer gives it.
 * A browser that hides behind a `.local` name is still reached, once its own checks arrive.
 */
function confine(engine: Engine, only: string | undefined): Engine {
  const ours = (candidate: string): boolean => {
    const { address, type } = fieldsOf(candidate);
    return !only || type !== 'host' || directAddresses(only).includes(address);
  };
  return (iceServers, listener) => {
    const connection = engine(iceServers, {
      ...listener,
      candidate: (candidate) => (ours(candidate) ? listener.candidate(candidate) : undefined),
    });
    return {
      ...connection,
      answer: (sdp) => connection.answer(withoutCandidates(sdp)),
      accept: (sdp) => connection.accept(withoutCandidates(sdp)),
      async addCandidate(candidate) {
        const { address } = fieldsOf(candidate);
        if (/^[ -~]+$/.test(candidate) && isIP(address) && canReach(address, only))
          await connection.addCandidate(candidate);
      },
    };
  };
}

function fieldsOf(candidate: string): { address: string; type: string } {
  const [, , , , address = '', , , type = ''] = candidate.split(' ');
  return { address, type };
}

function withoutCandidates(sdp: string): string {
  const lines = sdp.split(/[\r\n]+/).filter((line) => line !== '' && !/^\s*a=\s*candidate/i.test(line));
  return `${lines.join('\r\n')}\r\n`;
}
