/** What a message costs beyond its bytes, so that a flood of tiny ones counts too. */
export const MESSAGE_OVERHEAD_BYTES = 256;

/** A token bucket that goes into debt instead of refusing. */
export class Pace {
  #bytesPerMs: number;
  #burstBytes: number;
  #credit: number;
  #at = performance.now();

  constructor(bytesPerSecond: number, burstBytes: number) {
    this.#bytesPerMs = bytesPerSecond / 1000;
    this.#burstBytes = this.#credit = burstBytes;
  }

  /** Returns how many milliseconds must pass before more is spent. */
  spend(bytes: number): number {
    const now = performance.now();
    this.#credit = Math.min(this.#burstBytes, this.#credit + (now - this.#at) * this.#bytesPerMs) - bytes;
    this.#at = now;
    return Math.max(0, -this.#credit / this.#bytesPerMs);
  }
}
