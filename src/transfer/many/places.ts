import { NtError } from '../../base/errors.js';
import { Condition } from '../../base/waiting.js';

/** A receiver, as far as its place goes. */
export interface Holder {
  /** Whether it has lost its connection, for now or for good. */
  isLost: boolean;
  evict(error: NtError): void;
}

/** The places of a code for many. A receipt uses one up, and any other end frees it. */
export class Places {
  readonly #changed = new Condition();
  readonly #holders = new Set<Holder>();
  #left: number;

  constructor(count: number) {
    this.#left = count;
  }

  get left(): number {
    return this.#left;
  }

  /** Waits for a place. One that is held by a lost receiver is taken from it: the newcomer may be that one again. */
  async take(holder: Holder, signal: AbortSignal): Promise<void> {
    const isFree = (): boolean => this.#holders.size < this.#left;
    const lost = (): Holder | undefined => [...this.#holders].find(({ isLost }) => isLost);
    while (!isFree()) {
      const evicted = lost();
      if (evicted) {
        evicted.isLost = false;
        evicted.evict(new NtError('peer-lost', 'The receiver was lost, and another has taken its place.'));
      }
      await this.#changed.until(() => isFree() || lost() !== undefined, signal);
    }
    this.#holders.add(holder);
  }

  mark(holder: Holder, isLost: boolean): void {
    holder.isLost = isLost;
    this.#changed.notify();
  }

  leave(holder: Holder, { served }: { served: boolean }): void {
    if (served) this.#left--;
    this.#holders.delete(holder);
    this.#changed.notify();
  }
}
