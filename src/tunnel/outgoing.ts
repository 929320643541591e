import type { Clock } from '../base/clock.js';
import { BUFFER_BYTES, costOf, FIRST_CREDIT_BYTES } from './credit.js';
import type { Acknowledgement } from './frames.js';
import { acknowledges } from './incoming.js';
import type { LinkState, SealedRecord } from './link-state.js';
import { BufferPool } from './buffer-pool.js';

/** A record straggles once it has been out this much longer than another link would take twice over. */
const STRAGGLER_SLACK_MS = 50;

interface Kept extends SealedRecord {
  cost: number;
  /** When it last went onto a link. `undefined` while it waits for one. */
  sentAt: number | undefined;
  timesSent: number;
}

/** The sending half of a tunnel: keeps records until they are acknowledged, and deals them out to links. */
export class Outgoing {
  /** Bytes that the peer has acknowledged. */
  deliveredBytes = 0;
  readonly buffers = new BufferPool();
  readonly #clock: Clock;
  /** In order of number. */
  readonly #kept = new Map<number, Kept>();
  #keptCost = 0;
  #spent = 0;
  #credit = FIRST_CREDIT_BYTES;
  #waiting = 0;
  #movedAt = 0;
  #relayLimit = { bytesLeft: 0, endsAt: -Infinity };

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Whether the peer has everything. */
  get isEmpty(): boolean {
    return this.#kept.size === 0;
  }

  /** Whether some record has no link to go on. */
  get isBacklogged(): boolean {
    return this.#waiting > 0;
  }

  /** For how long records have been kept without any being acknowledged. */
  get stalledMs(): number {
    return this.isEmpty ? 0 : this.#clock.now() - this.#movedAt;
  }

  hasRoomFor(message: Uint8Array): boolean {
    const cost = costOf(message);
    return this.#spent + cost <= this.#credit && this.#keptCost + cost <= BUFFER_BYTES;
  }

  /** Whether it is the network, rather than the peer's reader, that holds most of the credit. */
  get isMostlyInFlight(): boolean {
    return this.#keptCost > BUFFER_BYTES / 2;
  }

  limitRelay(bytes: number, ms: number): void {
    this.#relayLimit = { bytesLeft: bytes, endsAt: this.#clock.now() + ms };
  }

  add(number: number, message: Uint8Array, sealed: readonly Uint8Array[]): void {
    const cost = costOf(message);
    if (this.isEmpty) this.#movedAt = this.#clock.now();
    this.#kept.set(number, { number, sealed, bytes: message.length, cost, sentAt: undefined, timesSent: 0 });
    this.#keptCost += cost;
    this.#spent += cost;
    this.#waiting++;
  }

  acknowledge(acknowledgement: Acknowledgement): void {
    this.#credit = Math.max(this.#credit, acknowledgement.credit);
    for (const record of this.#kept.values()) {
      if (!acknowledges(acknowledgement, record.number)) continue;
      this.#kept.delete(record.number);
      this.#keptCost -= record.cost;
      this.deliveredBytes += record.bytes;
      this.#movedAt = this.#clock.now();
      if (record.sentAt === undefined) this.#waiting--;
      // A second copy may still be queued on some link.
      if (record.timesSent === 1) this.buffers.give(record.sealed);
    }
  }

  /** Queues again those of these records that have left a link without being acknowledged. */
  reclaim(numbers: readonly number[]): void {
    for (const number of numbers) {
      const record = this.#kept.get(number);
      if (record?.sentAt === undefined) continue;
      record.sentAt = undefined;
      this.#waiting++;
    }
  }

  /** Sends what waits, and copies of stragglers, oldest first, for as long as a link has room. */
  deal(links: readonly LinkState[]): void {
    if (!this.isBacklogged && links.length < 2) return;
    const now = this.#clock.now();
    let link = roomiest(links);
    for (const record of this.#kept.values()) {
      if (!link) return;
      const limit = link.path === 'relay' && now < this.#relayLimit.endsAt ? this.#relayLimit : undefined;
      if (limit && limit.bytesLeft <= 0) return;
      if (record.sentAt === undefined) this.#waiting--;
      else if (now - record.sentAt < patienceMs(link, this.isBacklogged) || link.carries(record.number))
        continue;
      if (limit) limit.bytesLeft -= record.bytes;
      record.sentAt = now;
      record.timesSent++;
      link.sendRecord(record);
      link = roomiest(links);
    }
  }
}

function roomiest(links: readonly LinkState[]): LinkState | undefined {
  const open = links.filter(({ window }) => window.load < 1);
  return open.sort((a, b) => a.window.load - b.window.load)[0];
}

/** A copy takes the place of a new record, so it is made less readily while there are new ones. */
function patienceMs({ window }: LinkState, busy: boolean): number {
  const expectedMs = Math.max(window.roundTripMs, window.load * window.latencyMs);
  return (2 * expectedMs + STRAGGLER_SLACK_MS) * (busy ? 3 : 1);
}
