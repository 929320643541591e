import type { Clock } from '../../base/clock.js';
import { sleep } from '../../base/waiting.js';

/** Time left unused is made up for, but no more than this: timers are late, and bursts must stay short. */
const CATCH_UP_MS = 50;
const MESSAGES_PER_SECOND = 20;

/** Keeps sending at or below a rate. */
export class Throttle {
  /** The total time for which it has held messages back. */
  waitedMs = 0;
  /** The largest message that keeps the flow even. */
  readonly messageBytes: number;
  readonly #bytesPerMs: number;
  readonly #clock: Clock;
  #paidUntil: number;

  constructor(bytesPerSecond: number, clock: Clock) {
    this.messageBytes = Math.ceil(bytesPerSecond / MESSAGES_PER_SECOND);
    this.#bytesPerMs = bytesPerSecond / 1000;
    this.#clock = clock;
    this.#paidUntil = clock.now();
  }

  /** Resolves when this many bytes may go. */
  async admit(bytes: number, signal: AbortSignal): Promise<void> {
    const now = this.#clock.now();
    this.#paidUntil = Math.max(this.#paidUntil, now - CATCH_UP_MS) + bytes / this.#bytesPerMs;
    if (this.#paidUntil <= now) return;
    await sleep(this.#clock, this.#paidUntil - now, signal);
    this.waitedMs += this.#clock.now() - now;
  }
}
