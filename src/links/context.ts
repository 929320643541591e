import type { Clock } from '../base/clock.js';
import type { Room } from '../rooms/room.js';
import type { Tunnel } from '../tunnel/tunnel.js';
import type { Signals } from './signals.js';

/** What every way of making links works with. An attempt ends when `tunnel.signal` fires. */
export interface DialContext {
  tunnel: Tunnel;
  room: Room;
  signals: Signals;
  clock: Clock;
  /** Notes why an attempt came to nothing. The next round tries again. */
  failed(what: string, reason: unknown): void;
}
