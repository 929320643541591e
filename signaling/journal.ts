import { Refusal, type Reason } from './refusal.js';

export interface LogEntry {
  level: 'debug' | 'info' | 'warn' | 'error';
  event: string;
  reason?: string;
  /** The client's IPv4 address or IPv6 /64. */
  address?: string;
  bytes?: number;
  seconds?: number;
}

/** A flood of bad requests must not become a flood of log lines. The counters miss none. */
const COMPLAINTS_PER_SECOND = 10;

export type Drop = 'dead' | 'idle' | 'slow-reader' | 'memory' | 'bad-frame' | 'relay-quota';

/** What happened: counted for `/metrics`, and told to whoever keeps the log. */
export class Journal {
  readonly totals = { minted: 0, redeemed: 0, pairings: 0, frames: 0, relayBytes: 0, stunAnswers: 0 };
  readonly refusals = new Map<Reason, number>();
  readonly drops = new Map<Drop, number>();
  readonly log: (entry: LogEntry) => void;
  #second = 0;
  #complaints = 0;

  constructor(log: (entry: LogEntry) => void = () => undefined) {
    this.log = log;
  }

  /** Notes why a request failed, and returns what to tell the client. */
  refused(thrown: unknown, address: string): Refusal {
    const refusal = thrown instanceof Refusal ? thrown : new Refusal('internal', 'The server failed.');
    this.refusals.set(refusal.reason, (this.refusals.get(refusal.reason) ?? 0) + 1);
    this.#complain(
      refusal === thrown
        ? { level: 'info', event: 'refused', reason: refusal.reason, address }
        : { level: 'error', event: 'failed', reason: String(thrown) },
    );
    return refusal;
  }

  /** Notes that the server ended a WebSocket. */
  dropped(reason: Drop, address: string): void {
    this.drops.set(reason, (this.drops.get(reason) ?? 0) + 1);
    this.#complain({ level: 'info', event: 'dropped', reason, address });
  }

  #complain(entry: LogEntry): void {
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.#second) [this.#second, this.#complaints] = [second, 0];
    if (++this.#complaints <= COMPLAINTS_PER_SECOND) this.log(entry);
  }
}
