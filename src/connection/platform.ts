import type { Clock } from '../base/clock.js';
import type { Reporter } from '../base/events.js';
import type { TcpOpener } from '../links/tcp.js';
import type { EngineLoader } from '../links/webrtc/links.js';
import type { Rendezvous } from '../rooms/room.js';
import type { Codec } from '../transfer/index.js';
import type { Cipher } from '../tunnel/crypto/cipher.js';

/** Everything that the core needs from Node or from a browser, set up for one transfer. */
export interface Platform {
  clock: Clock;
  cipher: Cipher;
  codec?: Codec;
  /** `server` is the option, or else the one that came with the code. */
  rendezvous(server: string | undefined, reporter: Reporter): Promise<Rendezvous>;
  tcp?: TcpOpener;
  webrtc?: EngineLoader;
}
