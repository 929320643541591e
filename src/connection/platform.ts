import type { Clock } from '../base/clock.js';
import type { Multiply } from '../handshake/index.js';
import type { TransitAccess } from '../links/relays/transit.js';
import type { TcpOpener } from '../links/tcp.js';
import type { EngineLoader } from '../links/webrtc/links.js';
import type { NatOpener } from '../links/webrtc/nat.js';
import type { Rendezvous } from '../rooms/room.js';
import type { Cipher } from '../tunnel/crypto/cipher.js';
import type { Hmac } from '../tunnel/crypto/keys.js';

/** Everything that the core needs from Node or from a browser, set up for one connection. */
export interface Platform {
  clock: Clock;
  cipher: Cipher;
  /** Quicker ways than the portable ones. */
  multiply?: Multiply;
  hmac?: Hmac;
  /**
   * `server` is the option, or else the one that came with the code. Both sides of a lobby give `keptUntil`.
   * Nobody is then asked about the public server, and on the LAN a host's rooms share one port until it fires.
   */
  rendezvous(server: string | undefined, keptUntil?: AbortSignal): Promise<Rendezvous>;
  tcp?: TcpOpener;
  webrtc?: EngineLoader;
  nat?: NatOpener;
  transit?: TransitAccess;
}
