import { NtError } from '../base/errors.js';
import { BUFFER_BYTES, costOf, MOST_RECORDS_HELD } from './credit.js';
import type { Acknowledgement } from './frames.js';

/** Freed room is announced in steps of this size, and otherwise rides on the next status. */
const GRANT_STEP_BYTES = BUFFER_BYTES / 4;

/** The receiving half of a tunnel: puts records in order, and grants credit as they are read. */
export class Incoming {
  readonly #early = new Map<number, Uint8Array>();
  readonly #ready: Uint8Array[] = [];
  #next = 0;
  #arrivedCost = 0;
  #credit = BUFFER_BYTES;
  #announced = 0;

  get readable(): boolean {
    return this.#ready.length > 0;
  }

  get owesCredit(): boolean {
    return this.#credit - this.#announced >= GRANT_STEP_BYTES;
  }

  has(number: number): boolean {
    return number < this.#next || this.#early.has(number);
  }

  /** Takes an authentic record. Throws when the peer sends past its credit. */
  add(number: number, message: Uint8Array): void {
    if (this.has(number)) return;
    this.#arrivedCost += costOf(message);
    if (this.#arrivedCost > this.#credit || number >= this.#next + MOST_RECORDS_HELD)
      throw new NtError('protocol', 'The other side sent more than it was allowed to.');
    this.#early.set(number, message);
    for (let first; (first = this.#early.get(this.#next)); this.#early.delete(this.#next++))
      this.#ready.push(first);
  }

  read(): Uint8Array | undefined {
    const message = this.#ready.shift();
    if (message) this.#credit += costOf(message);
    return message;
  }

  acknowledge(): Acknowledgement {
    const offsets = [...this.#early.keys()].map((number) => number - this.#next);
    const sack = new Uint8Array((Math.max(-1, ...offsets) >> 3) + 1);
    for (const offset of offsets) sack[offset >> 3] = (sack[offset >> 3] ?? 0) | (1 << (offset & 7));
    this.#announced = this.#credit;
    return { next: this.#next, sack, credit: this.#credit };
  }
}

export function acknowledges({ next, sack }: Acknowledgement, number: number): boolean {
  const offset = number - next;
  return offset < 0 || ((sack[offset >> 3] ?? 0) & (1 << (offset & 7))) !== 0;
}
