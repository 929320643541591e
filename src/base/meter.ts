/** The rate is that of the last few seconds: steady to read, yet quick to show a stall. */
const WINDOW_MS = 4000;
/** Over less than this, a rate is noise. */
const SETTLED_MS = 500;

/** Turns a growing count of bytes into a rate. */
export class Meter {
  #samples: { at: number; bytes: number }[] = [];

  /** Notes the count at a time in milliseconds, and returns bytes a second once that is known. */
  sample(at: number, bytes: number): number | undefined {
    this.#samples.push({ at, bytes });
    while ((this.#samples[1]?.at ?? at) <= at - WINDOW_MS) this.#samples.shift();
    const [oldest = { at, bytes }] = this.#samples;
    return at - oldest.at < SETTLED_MS
      ? undefined
      : (Math.max(0, bytes - oldest.bytes) * 1000) / (at - oldest.at);
  }
}
