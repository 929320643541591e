import type { Path } from '../base/events.js';
import { BUFFER_BYTES } from './credit.js';

const KIB = 1024;
const FIRST_WINDOW_BYTES = 512 * KIB;
const LEAST_WINDOW_BYTES = 64 * KIB;

/** On a shorter path a link recovers from loss at once. */
export const LONG_PATH_MS = 8;

/** More in flight than this gains nothing on a short path, and costs memory and cache. */
const SHORT_PATH_WINDOW_BYTES = 4096 * KIB;
const MOST_BYTES_PER_MS = 256 * KIB;

/** How long records may queue in a link, beyond a spare round trip. Whatever follows them waits as long. */
const QUEUE_MS = 150;

/** By what share a window grows in a round trip, while answers come on time and once they come late. */
const GROWTH: Record<Path, { onTime: number; late: number }> = {
  tcp: { onTime: 1, late: 1 },
  relay: { onTime: 1, late: 1 },
  // Doubling floods the path's buffer, and after losing that many packets at once SCTP crawls for a minute.
  webrtc: { onTime: 1 / 2, late: 1 / 32 },
};
/** On a long path, an answer that takes longer than this has waited in a queue. On a short one, every answer does. */
const LATE_ROUND_TRIPS = 1.35;

/**
 * How much one link may have in flight. The link's own protocol controls congestion; this only keeps its
 * queue short, so that records wait in the tunnel, where any link can take them.
 */
export class Window {
  readonly #path: Path;
  #size = FIRST_WINDOW_BYTES;
  #inFlight = 0;
  #roundTripMs: number;
  #latencyMs: number;

  constructor(path: Path, roundTripMs: number) {
    this.#path = path;
    this.#roundTripMs = this.#latencyMs = roundTripMs;
  }

  get size(): number {
    return this.#size;
  }

  /** Zero when idle, and one or more when full. */
  get load(): number {
    return this.#inFlight / this.#size;
  }

  /** The quickest that the link has answered. */
  get roundTripMs(): number {
    return this.#roundTripMs;
  }

  /** How long a record has lately taken to be answered. */
  get latencyMs(): number {
    return this.#latencyMs;
  }

  /** Returns how much is now in flight, which `landed` takes as `queuedBytes`. */
  sent(bytes: number): number {
    return (this.#inFlight += bytes);
  }

  landed(bytes: number, queuedBytes: number, afterMs: number): void {
    this.#roundTripMs = Math.min(this.#roundTripMs, afterMs);
    this.#latencyMs += (afterMs - this.#latencyMs) / 4;
    const most = Math.min(
      BUFFER_BYTES,
      Math.max(SHORT_PATH_WINDOW_BYTES, this.#roundTripMs * MOST_BYTES_PER_MS),
    );
    const allowedMs = 2 * this.#roundTripMs + QUEUE_MS;
    if (queuedBytes >= this.#size / 2) {
      const isLate = this.#roundTripMs >= LONG_PATH_MS && afterMs > LATE_ROUND_TRIPS * this.#roundTripMs;
      const growth = GROWTH[this.#path][isLate ? 'late' : 'onTime'];
      // What the link delivers in the time allowed, at the rate that this record saw.
      const fitting = (queuedBytes * allowedMs) / afterMs;
      this.#size = Math.min(most, this.#size + bytes * growth, fitting);
    } else if (afterMs > allowedMs) this.#size -= bytes / 2;
    this.#size = Math.max(LEAST_WINDOW_BYTES, this.#size);
    this.#inFlight -= bytes;
  }
}
