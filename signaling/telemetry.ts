import { HttpError, type RefusalReason } from './http/error.js';
import { Counts } from './limits/counts.js';

export interface LogEntry {
  level: 'debug' | 'info' | 'warn' | 'error';
  event: string;
  reason?: string;
  /** The client's IPv4 address or IPv6 /64. */
  address?: string;
  bytes?: number;
  seconds?: number;
}

/** For each event, so that a flood neither fills the log nor hides the others. The counters miss none. */
const LINES_PER_SECOND = 10;

export type DropReason = 'dead' | 'idle' | 'slow-reader' | 'memory' | 'bad-frame' | 'relay-quota';

/** The counters behind `/metrics`, and the rate-limited log. */
export class Telemetry {
  readonly totals = {
    minted: 0,
    restored: 0,
    redeemed: 0,
    pairings: 0,
    frames: 0,
    relayBytes: 0,
    stunAnswers: 0,
  };
  readonly refusals = new Map<RefusalReason, number>();
  readonly drops = new Map<DropReason, number>();
  #log: (entry: LogEntry) => void;
  #second = 0;
  #lines = new Counts();

  constructor(log: (entry: LogEntry) => void = () => undefined) {
    this.#log = log;
  }

  log(entry: LogEntry): void {
    if (entry.level === 'debug') return this.#log(entry);
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.#second) this.#lines.clear();
    this.#second = second;
    if (this.#lines.add(entry.event, 1) <= LINES_PER_SECOND) this.#log(entry);
  }

  /** Notes why a request failed, and returns what to tell the client. */
  refused(thrown: unknown, address: string): HttpError {
    const refusal = thrown instanceof HttpError ? thrown : new HttpError('internal', 'The server failed.');
    this.refusals.set(refusal.reason, (this.refusals.get(refusal.reason) ?? 0) + 1);
    this.log(
      refusal === thrown
        ? { level: 'info', event: 'refused', reason: refusal.reason, address }
        : { level: 'error', event: 'failed', reason: String(thrown) },
    );
    return refusal;
  }

  /** Notes that the server ended a WebSocket. */
  dropped(reason: DropReason, address: string): void {
    this.drops.set(reason, (this.drops.get(reason) ?? 0) + 1);
    this.log({ level: 'info', event: 'dropped', reason, address });
  }
}
