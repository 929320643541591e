import type { Clock } from '../base/clock.js';
import { sleep } from '../base/waiting.js';
import type { Signal } from './signals.js';

/** In TCP connections. An honest round costs under 40, and widening to eight WebRTC links under 80. */
const ALLOWANCE = { atOnce: 128, perSecond: 8 };
const COST = { link: 4, candidate: 0.25 };

/** Paces the attempts that a peer asks for, so that it cannot use up our sockets or flood others with them. */
export class Allowance {
  readonly #clock: Clock;
  /** When all that has been spent will have been earned back. */
  #wholeAt = -Infinity;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Resolves once `signal` may be obeyed. */
  async spend(signal: Signal, abort: AbortSignal): Promise<void> {
    const msEach = 1000 / ALLOWANCE.perSecond;
    const now = this.#clock.now();
    this.#wholeAt = Math.max(this.#wholeAt, now) + costOf(signal) * msEach;
    const waitMs = this.#wholeAt - now - ALLOWANCE.atOnce * msEach;
    if (waitMs > 0) await sleep(this.#clock, waitMs, abort);
  }
}

function costOf(signal: Signal): number {
  switch (signal.type) {
    case 'dial':
      return 1 + signal.addresses.length;
    case 'more':
      return signal.count;
    case 'offer':
    case 'answer':
    case 'relay':
      return COST.link;
    case 'candidate':
      return COST.candidate;
    case 'farewell':
      return 0;
  }
}
