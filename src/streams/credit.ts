import { violation } from './messages.js';

const KIB = 1024;

/** What either side may send on a new stream. */
export const FIRST_CREDIT_BYTES = 64 * KIB;
/** Charged for each message beyond its data, which bounds their number as well as their size. */
export const MESSAGE_CHARGE_BYTES = 512;
/** Enough to fill 1 Gbit/s at 30 ms, and half of what the tunnel holds, which leaves room for other streams. */
const MOST_WINDOW_BYTES = 8192 * KIB;
/** How far the windows of one connection may grow, all together. */
const GROWTH_BUDGET_BYTES = 64 * 1024 * KIB;
/** No one step takes more of what is left, so that late streams can still grow. */
const BUDGET_SHARE = 1 / 4;
/** Credit is given back in steps of this share of the window. */
const GRANT_SHARE = 1 / 4;

/** The memory that the streams of one connection share. */
export class Budget {
  freeBytes = GROWTH_BUDGET_BYTES;
}

/** How much the peer may send on one stream. It grows for as long as the reader keeps up. */
export class ReceiveWindow {
  readonly #budget: Budget;
  #size = FIRST_CREDIT_BYTES;
  #credit = FIRST_CREDIT_BYTES;
  #unannounced = 0;

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  /** Throws when the peer sends past its credit. */
  arrived(bytes: number): void {
    this.#credit -= bytes + MESSAGE_CHARGE_BYTES;
    if (bytes === 0 || this.#credit < 0) throw violation('data on a stream that it had no credit for');
  }

  /** Notes that the reader took a message. Returns the credit to grant now, which is mostly none. */
  taken(bytes: number, readerIsWaiting: boolean): number {
    this.#unannounced += bytes + MESSAGE_CHARGE_BYTES;
    if (this.#unannounced < this.#size * GRANT_SHARE) return 0;
    const room = Math.min(
      this.#unannounced * 2,
      MOST_WINDOW_BYTES - this.#size,
      this.#budget.freeBytes * BUDGET_SHARE,
    );
    const growth = readerIsWaiting ? Math.floor(room) : 0;
    const grant = this.#unannounced + growth;
    this.#size += growth;
    this.#budget.freeBytes -= growth;
    this.#unannounced = 0;
    return grant;
  }

  /** Call once a grant is on its way. A peer that takes no messages so gets no credit, and none pile up here. */
  granted(bytes: number): void {
    this.#credit += bytes;
  }

  release(): void {
    this.#budget.freeBytes += this.#size - FIRST_CREDIT_BYTES;
    this.#size = FIRST_CREDIT_BYTES;
  }
}
