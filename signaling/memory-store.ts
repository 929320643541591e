import { Refusal } from './refusal.js';
import { otherSide } from './seat.js';
import type { Seat, Seating, Side, Store } from './store.js';

const SWEEP_MS = 60_000;
/** Far above what the limits allow honest use, so that even countless addresses cannot exhaust memory. */
const MOST_ENTRIES = 2_000_000;

interface Entry<T> {
  value: T;
  until: number;
}

/** The store of a single process. */
export class MemoryStore implements Store {
  readonly ready = true;
  #values = new Map<string, Entry<string>>();
  #counts = new Map<string, Entry<number>>();
  #holds = new Map<string, number>();
  #rooms = new Map<string, Partial<Record<Side, Seat>>>();
  #sweeper = setInterval(() => [this.#values, this.#counts].forEach(sweep), SWEEP_MS).unref();

  claim(key: string, value: string, ms: number): Promise<string | undefined> {
    const entry = live(this.#values, key);
    if (!entry) this.#values.set(key, { value, until: performance.now() + ms });
    return Promise.resolve(entry?.value);
  }

  spend(key: string): Promise<string | undefined> {
    const entry = live(this.#values, key);
    const value = entry?.value || undefined;
    if (entry) entry.value = '';
    return Promise.resolve(value);
  }

  count(key: string, amount: number, ms: number): Promise<number> {
    if (this.#counts.size >= MOST_ENTRIES && !this.#counts.has(key))
      return Promise.reject(new Refusal('full', 'The server is full. Try again later.'));
    const entry = live(this.#counts, key) ?? { value: 0, until: performance.now() + ms };
    this.#counts.set(key, entry);
    return Promise.resolve((entry.value += amount));
  }

  hold(key: string, limit: number): Promise<boolean> {
    const held = this.#holds.get(key) ?? 0;
    if (held < limit) this.#holds.set(key, held + 1);
    return Promise.resolve(held < limit);
  }

  release(key: string): void {
    const held = this.#holds.get(key) ?? 0;
    if (held > 1) this.#holds.set(key, held - 1);
    else this.#holds.delete(key);
  }

  sit(room: string, wish: Side | undefined, seat: Seat, maxRooms: number): Promise<Seating> {
    if (!this.#rooms.has(room) && this.#rooms.size >= maxRooms) return Promise.resolve({ outcome: 'full' });
    const seats = this.#rooms.get(room) ?? {};
    const side = wish ?? (seats.A ? 'B' : 'A');
    const before = seats[side];
    if (before && !(seat.proof && before.proof === seat.proof)) return Promise.resolve({ outcome: 'taken' });
    seats[side] = seat;
    this.#rooms.set(room, seats);
    const hasPeer = seats[otherSide(side)] !== undefined;
    return Promise.resolve({ outcome: 'seated', side, hasPeer, replaced: before?.id });
  }

  leave(room: string, side: Side, id: string): void {
    const seats = this.#rooms.get(room);
    if (seats?.[side]?.id !== id) return;
    seats[side] = undefined;
    if (!seats[otherSide(side)]) this.#rooms.delete(room);
  }

  seatAt(room: string, side: Side): Promise<Seat | undefined> {
    return Promise.resolve(this.#rooms.get(room)?.[side]);
  }

  close(): Promise<void> {
    clearInterval(this.#sweeper);
    return Promise.resolve();
  }
}

function live<T>(entries: Map<string, Entry<T>>, key: string): Entry<T> | undefined {
  const entry = entries.get(key);
  return entry && entry.until > performance.now() ? entry : undefined;
}

function sweep(entries: Map<string, Entry<unknown>>): void {
  const now = performance.now();
  for (const [key, { until }] of entries) if (until <= now) entries.delete(key);
}
