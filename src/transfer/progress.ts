import type { Clock } from '../base/clock.js';
import type { ProgressEvent, Reporter } from '../base/events.js';
import type { Channel } from '../tunnel/channel.js';
import { encode, type Body } from './messages.js';

const INTERVAL_MS = 100;

type Report = Body<'progress'>;

export function progressEvent({ bytes, checking }: Report, total: number | null): ProgressEvent {
  return { event: 'progress', bytes, total, ...(checking && { checking }) };
}

/** Tells both users how far the receiver is: at once after a pause, and otherwise ten times a second. */
export class Progress {
  readonly #channel: Channel;
  readonly #total: number | null;
  readonly #reporter: Reporter;
  readonly #clock: Clock;
  #unsaid: Report | undefined;
  #cancelPause: (() => void) | undefined;
  #sending = 0;
  /** What the reporter threw inside a timer, kept for the next caller. */
  #failure: { thrown: unknown } | undefined;

  constructor(
    channel: Channel,
    total: number | null,
    { reporter, clock }: { reporter: Reporter; clock: Clock },
  ) {
    this.#channel = channel;
    this.#total = total;
    this.#reporter = reporter;
    this.#clock = clock;
  }

  update(bytes: number, checking = false): void {
    if (this.#failure) throw this.#failure.thrown;
    this.#unsaid = { bytes, checking };
    if (!this.#cancelPause) this.#say();
  }

  /** Says what was held back, and leaves no timer running. */
  flush(): void {
    this.stop();
    this.#say();
    this.stop();
  }

  stop(): void {
    this.#cancelPause?.();
    this.#cancelPause = undefined;
  }

  #say(): void {
    const report = this.#unsaid;
    if (!report) return;
    this.#unsaid = undefined;
    this.#reporter.emit(progressEvent(report, this.#total));
    // Writing never waits for a report, and reports do not pile up behind a sender that is away.
    // If the channel has failed, the next `receive` says so.
    if (this.#sending < 2) {
      this.#sending++;
      void Promise.allSettled([this.#channel.send(encode('progress', report))]).then(() => this.#sending--);
    }
    this.#cancelPause = this.#clock.after(INTERVAL_MS, () => {
      this.#cancelPause = undefined;
      try {
        this.#say();
      } catch (thrown) {
        this.#failure = { thrown };
      }
    });
  }
}
