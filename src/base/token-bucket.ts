import type { Clock } from './clock.js';
import { sleep } from './waiting.js';

/** Keeps the use of something at or below a rate, by making its user wait. */
export class TokenBucket {
  /** The total time for which it has made its user wait. */
  waitedMs = 0;
  readonly #msEach: number;
  readonly #burstMs: number;
  readonly #clock: Clock;
  /** When the bucket is, or was, empty. */
  #emptyAt: number;

  /** It holds up to `burst` tokens, and starts with `initial`. */
  constructor(
    { perSecond, burst, initial = burst }: { perSecond: number; burst: number; initial?: number },
    clock: Clock,
  ) {
    this.#msEach = 1000 / perSecond;
    this.#burstMs = burst * this.#msEach;
    this.#clock = clock;
    this.#emptyAt = clock.now() - initial * this.#msEach;
  }

  /** Resolves once this many tokens are paid for. */
  async take(count: number, signal: AbortSignal): Promise<void> {
    const now = this.#clock.now();
    this.#emptyAt = Math.max(this.#emptyAt, now - this.#burstMs) + count * this.#msEach;
    if (this.#emptyAt <= now) return;
    await sleep(this.#clock, this.#emptyAt - now, signal);
    this.waitedMs += this.#clock.now() - now;
  }
}
