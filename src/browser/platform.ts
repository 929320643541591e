import { NtError } from '../base/errors.js';
import { standardEngine } from '../links/webrtc/standard-engine.js';
import { openRendezvous } from '../rooms/index.js';
import type { Platform, SessionOptions } from '../connection/index.js';
import { portableCipher } from '../tunnel/crypto/portable-cipher.js';
import { browserClock as clock } from './clock.js';
import { browserCodec } from './codec.js';
import { browserNetwork } from './network.js';

export async function browserPlatform({ api, token }: SessionOptions): Promise<Platform> {
  return {
    clock,
    cipher: await portableCipher(),
    codec: browserCodec,
    async rendezvous(server, reporter) {
      if (server) return openRendezvous({ server, api, token }, browserNetwork, { clock, reporter });
      throw new NtError('usage', 'A browser needs a server to find the other side.', {
        hint: 'Set the server option.',
      });
    },
    // Some browsers let the user turn WebRTC off. The relay still works.
    ...(typeof RTCPeerConnection === 'function' && {
      webrtc: () => Promise.resolve(standardEngine(RTCPeerConnection)),
    }),
  };
}
