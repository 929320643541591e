import type { Clock } from '../base/clock.js';
import type { Reporter } from '../base/events.js';
import type { Room } from '../rooms/room.js';
import type { Secrets } from '../tunnel/crypto/keys.js';
import type { Tunnel } from '../tunnel/tunnel.js';
import type { Signals } from './signals.js';

/** What every way of making links works with. An attempt ends when `tunnel.signal` fires. */
export interface DialContext {
  tunnel: Tunnel;
  room: Room;
  signals: Signals;
  secrets: Secrets;
  clock: Clock;
  reporter: Reporter;
  /** Notes why an attempt came to nothing. The next round tries again. */
  failed(what: string, reason: unknown): void;
}
