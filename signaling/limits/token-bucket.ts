import { prefixesOf } from './prefixes.js';

const SWEEP_MS = 5000;
/** About 20 MB. Whoever has more addresses than this gains little from one of them being forgotten. */
const MOST_ADDRESSES = 100_000;

/** A token bucket that goes into debt instead of refusing. */
export class TokenBucket {
  #perMs: number;
  #burst: number;
  #credit: number;
  #at = performance.now();

  constructor(perSecond: number, burst: number) {
    this.#perMs = perSecond / 1000;
    this.#burst = this.#credit = burst;
  }

  /** Returns how many milliseconds must pass before more is spent. */
  spend(amount: number): number {
    const now = performance.now();
    this.#credit = Math.min(this.#burst, this.#credit + (now - this.#at) * this.#perMs) - amount;
    this.#at = now;
    return Math.max(0, -this.#credit / this.#perMs);
  }

  get isFull(): boolean {
    return this.#credit + (performance.now() - this.#at) * this.#perMs >= this.#burst;
  }
}

/** A bucket for each address and wider prefix. It outlives the address's sockets, and is forgotten once it is full again. */
export class AddressBuckets {
  #perSecond: number;
  #burst: number;
  #buckets = new Map<string, TokenBucket>();
  #sweptAt = performance.now();

  constructor(perSecond: number, burst: number) {
    this.#perSecond = perSecond;
    this.#burst = burst;
  }

  /** Returns how many milliseconds must pass before the address spends more. */
  spend(address: string, amount: number): number {
    if (this.#buckets.size >= MOST_ADDRESSES || performance.now() - this.#sweptAt > SWEEP_MS) this.#sweep();
    const waits = prefixesOf(address).map(({ key, shares }) => {
      const bucket =
        this.#buckets.get(key) ?? new TokenBucket(this.#perSecond * shares, this.#burst * shares);
      this.#buckets.set(key, bucket);
      return bucket.spend(amount);
    });
    return Math.max(...waits);
  }

  isInDebt(address: string): boolean {
    return prefixesOf(address).some(({ key }) => (this.#buckets.get(key)?.spend(0) ?? 0) > 0);
  }

  /** Forgets the oldest too, down to half of the most, so that sweeps stay rare. */
  #sweep(): void {
    this.#sweptAt = performance.now();
    for (const [address, bucket] of this.#buckets) if (bucket.isFull) this.#buckets.delete(address);
    for (const address of this.#buckets.keys()) {
      if (this.#buckets.size <= MOST_ADDRESSES / 2) break;
      this.#buckets.delete(address);
    }
  }
}
