import type { Clock } from '../../base/clock.js';
import type { Codec } from '../ends.js';
import { encodeBytes } from '../messages.js';

type Deflate = NonNullable<Codec['deflate']>;

/** The link is judged over stretches of at least this long. */
const WINDOW_MS = 60;
/** It is the bottleneck when sending spent this share of a stretch waiting for it. */
const CONGESTED_SHARE = 0.25;
/** A link faster than this outruns deflate, however busy it is. */
const FAST_BYTES_PER_MS = 90_000;
/** Compression relieves the link, so it stays on for this long after the last sign of congestion. */
const HOLD_MS = 1000;
/** Data must shrink to this share of its size to be worth inflating. */
const WORTHWHILE_RATIO = 0.9;
/** Data not known to shrink is tried on a sample, which costs under a millisecond, once in so many bytes. */
const SAMPLE_BYTES = 16 * 1024;
const SAMPLE_EVERY_BYTES = 2 * 1024 * 1024;

/** Deflates data messages, but only while the link is the bottleneck and the data shrinks. */
export class Compressor {
  readonly #deflate: Deflate;
  readonly #clock: Clock;
  readonly #waitedMs: () => number;
  #window: { start: number; waitedMs: number; bytes: number };
  #slowUntil = -Infinity;
  #data: 'shrinks' | { untilSample: number } = { untilSample: 0 };

  /** `waitedMs` gives the total time for which sending has waited for the link. */
  constructor(deflate: Deflate, clock: Clock, waitedMs: () => number) {
    this.#deflate = deflate;
    this.#clock = clock;
    this.#waitedMs = waitedMs;
    this.#window = { start: clock.now(), waitedMs: waitedMs(), bytes: 0 };
  }

  /** Whether the next message is likely to be deflated. */
  get active(): boolean {
    return this.#data === 'shrinks' && this.#clock.now() < this.#slowUntil;
  }

  /** Call after each message has gone, with its size. */
  sent(bytes: number): void {
    const now = this.#clock.now();
    const elapsed = now - this.#window.start;
    this.#window.bytes += bytes;
    if (elapsed < WINDOW_MS) return;
    const waitedMs = this.#waitedMs();
    if (this.#window.bytes / elapsed > FAST_BYTES_PER_MS) this.#slowUntil = -Infinity;
    else if (waitedMs - this.#window.waitedMs >= elapsed * CONGESTED_SHARE) {
      this.#slowUntil = now + Math.max(HOLD_MS, elapsed);
    }
    this.#window = { start: now, waitedMs, bytes: 0 };
  }

  /** The `data` message itself, or a `deflated` one to send in its place. */
  async pack(message: Uint8Array): Promise<Uint8Array> {
    const bytes = message.subarray(1);
    if (this.#clock.now() >= this.#slowUntil) return message;
    if (this.#data !== 'shrinks') {
      this.#data.untilSample -= bytes.length;
      if (this.#data.untilSample > 0) return message;
      this.#data.untilSample = SAMPLE_EVERY_BYTES;
      if (!(await this.#shrink(bytes.subarray(-SAMPLE_BYTES)))) return message;
    }
    const deflated = await this.#shrink(bytes);
    this.#data = deflated ? 'shrinks' : { untilSample: 0 };
    return deflated ? encodeBytes('deflated', deflated) : message;
  }

  async #shrink(bytes: Uint8Array): Promise<Uint8Array | undefined> {
    const deflated = await this.#deflate(bytes);
    return deflated.length <= bytes.length * WORTHWHILE_RATIO ? deflated : undefined;
  }
}
