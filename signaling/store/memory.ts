import { HttpError } from '../http/error.js';
import { Counts } from '../limits/counts.js';
import { otherSide } from '../rooms/credentials.js';
import type { Occupant, JoinResult, RoomSide, Store } from './store.js';

const SWEEP_MS = 60_000;
/** Far above what the limits allow honest use, so that even countless addresses cannot exhaust memory. */
const MOST_ENTRIES = 2_000_000;

interface Expiring<T> {
  value: T;
  until: number;
}

/** The store of a single process. */
export class MemoryStore implements Store {
  readonly ready = true;
  #values = new Map<string, Expiring<string>>();
  #counts = new Map<string, Expiring<number>>();
  #holds = new Counts();
  #rooms = new Map<string, Partial<Record<RoomSide, Occupant>>>();
  #sweeper = setInterval(() => [this.#values, this.#counts].forEach(sweep), SWEEP_MS).unref();

  get(key: string): Promise<string | undefined> {
    return Promise.resolve(live(this.#values, key)?.value);
  }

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
      return Promise.reject(new HttpError('full', 'The server is full. Try again later.'));
    const entry = live(this.#counts, key) ?? { value: 0, until: performance.now() + ms };
    this.#counts.set(key, entry);
    return Promise.resolve((entry.value += amount));
  }

  hold(key: string, limit: number): Promise<boolean> {
    const held = this.#holds.of(key);
    if (held < limit) this.#holds.add(key, 1);
    return Promise.resolve(held < limit);
  }

  release(key: string): void {
    this.#holds.add(key, -1);
  }

  join(
    room: string,
    wantedSide: RoomSide | undefined,
    occupant: Occupant,
    maxRooms: number,
  ): Promise<JoinResult> {
    if (!this.#rooms.has(room) && this.#rooms.size >= maxRooms) return Promise.resolve({ outcome: 'full' });
    const occupants = this.#rooms.get(room) ?? {};
    const side = wantedSide ?? (occupants.A ? 'B' : 'A');
    const before = occupants[side];
    if (before && !(occupant.proof && before.proof === occupant.proof))
      return Promise.resolve({ outcome: 'taken' });
    occupants[side] = occupant;
    this.#rooms.set(room, occupants);
    const hasPeer = occupants[otherSide(side)] !== undefined;
    return Promise.resolve({ outcome: 'joined', side, hasPeer, replaced: before?.id });
  }

  leave(room: string, side: RoomSide, id: string): void {
    const occupants = this.#rooms.get(room);
    if (occupants?.[side]?.id !== id) return;
    occupants[side] = undefined;
    if (!occupants[otherSide(side)]) this.#rooms.delete(room);
  }

  occupantAt(room: string, side: RoomSide): Promise<Occupant | undefined> {
    return Promise.resolve(this.#rooms.get(room)?.[side]);
  }

  close(): Promise<void> {
    clearInterval(this.#sweeper);
    return Promise.resolve();
  }
}

function live<T>(entries: Map<string, Expiring<T>>, key: string): Expiring<T> | undefined {
  const entry = entries.get(key);
  return entry && entry.until > performance.now() ? entry : undefined;
}

function sweep(entries: Map<string, Expiring<unknown>>): void {
  const now = performance.now();
  for (const [key, { until }] of entries) if (until <= now) entries.delete(key);
}
