import { NtError } from '../base/errors.js';
import type { Reporter } from '../base/events.js';
import { standardEngine } from '../links/webrtc/standard-engine.js';
import { openRendezvous } from '../rooms/index.js';
import type { Platform, ConnectionOptions } from '../connection/index.js';
import { portableCipher } from '../tunnel/crypto/portable-cipher.js';
import { browserClock as clock } from './clock.js';
import { browserNetwork } from './network.js';

export async function browserPlatform(
  { api, token }: ConnectionOptions,
  reporter: Reporter,
): Promise<Platform> {
  return {
    clock,
    cipher: await portableCipher(),
    async rendezvous(server) {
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
