import type { Clock } from '../base/clock.js';
import type { TransitAccess } from '../links/relays/transit.js';
import type { TcpOpener } from '../links/tcp.js';
import type { EngineLoader } from '../links/webrtc/links.js';
import type { NatOpener } from '../links/webrtc/nat.js';
import type { Rendezvous } from '../rooms/room.js';
import type { Cipher } from '../tunnel/crypto/cipher.js';

/** Everything that the core needs from Node or from a browser, set up for one connection. */
export interface Platform {
  clock: Clock;
  cipher: Cipher;
  /** `server` is the option, or else the one that came with the code. */
  rendezvous(server: string | undefined): Promise<Rendezvous>;
  tcp?: TcpOpener;
  webrtc?: EngineLoader;
  nat?: NatOpener;
  transit?: TransitAccess;
}
