import type { Path, Reporter, TransferEvent } from '../base/events.js';
import { Condition } from '../base/waiting.js';

/** An offer may come through the room before there is a link. This holds its events back, so that `path` comes first. */
export class PathFirst implements Reporter {
  readonly #reporter: Reporter;
  readonly #released = new Condition();
  #held: TransferEvent[] | undefined = [];

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  emit(event: TransferEvent): void {
    if (this.#held) this.#held.push(event);
    else this.#reporter.emit(event);
  }

  log(message: string): void {
    this.#reporter.log(message);
  }

  /** Reports the first path, if one has come, and then all that was held. */
  release(path?: Path): void {
    const held = this.#held;
    if (!held) return;
    this.#held = undefined;
    if (path) this.emit({ event: 'path', path });
    for (const event of held) this.emit(event);
    this.#released.notify();
  }

  released(signal: AbortSignal): Promise<void> {
    return this.#released.until(() => !this.#held, signal);
  }
}
