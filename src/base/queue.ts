import type { NtError } from './errors.js';
import { Condition } from './waiting.js';

/** Turns items that are pushed into items that are awaited, in order. Whoever pushes bounds its length. */
export class AsyncQueue<T extends NonNullable<unknown>> {
  #items: T[] = [];
  #failure: NtError | undefined;
  #changed = new Condition();

  get length(): number {
    return this.#items.length;
  }

  push(item: T): void {
    if (this.#failure) return;
    this.#items.push(item);
    this.#changed.notify();
  }

  /** Ends the queue. `take` throws the first such error, after the items that came before it. */
  fail(error: NtError): void {
    this.#failure ??= error;
    this.#changed.notify();
  }

  async take(signal: AbortSignal): Promise<T> {
    for (;;) {
      const item = this.#items.shift();
      if (item !== undefined) return item;
      if (this.#failure) throw this.#failure;
      await this.#changed.until(() => this.#items.length > 0 || this.#failure !== undefined, signal);
    }
  }
}
