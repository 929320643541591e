import type { Duplex } from 'node:stream';
import { Counts } from './counts.js';
import { prefixesOf } from './prefixes.js';

/** What a Buffer takes beside its bytes: two objects on the heap, and the allocator's records. */
export const BUFFER_OVERHEAD_BYTES = 512;
/** Cutting back to this share of the budget keeps a client at the limit from causing a sort for each byte. */
const SHED_TO = 7 / 8;
/** Cutting off a connection that holds less is not worth it. */
const LIGHT_BYTES = 2 ** 12;

/** A connection that ties up memory. */
export interface MemoryUser {
  readonly address: string;
  readonly heldBytes: number;
  drop(reason: 'memory'): void;
}

/** Keeps all that clients tie up under one limit, by cutting off the addresses that hold the most. */
export class MemoryBudget {
  readonly limitBytes: number;
  #users = new Map<MemoryUser, number>();
  #dropped = new Set<MemoryUser>();
  #totalBytes = 0;

  constructor(limitBytes: number) {
    this.limitBytes = limitBytes;
  }

  /** Whether a user that was cut off has yet to close, and so to free its memory. Others should wait for that. */
  get isShedding(): boolean {
    return this.#dropped.size > 0;
  }

  add(user: MemoryUser): void {
    this.#users.set(user, 0);
  }

  remove(user: MemoryUser): void {
    this.#totalBytes -= this.#users.get(user) ?? 0;
    this.#users.delete(user);
    this.#dropped.delete(user);
  }

  /** Call when the user's `heldBytes` has changed. The limit is enforced at once. */
  update(user: MemoryUser): void {
    const before = this.#users.get(user);
    if (before === undefined) return;
    const { heldBytes } = user;
    if (heldBytes === before) return;
    this.#users.set(user, heldBytes);
    this.charge(heldBytes - before);
  }

  /** Notices what no event announces, such as a paused socket's read buffer filling. */
  updateAll(): void {
    for (const user of this.#users.keys()) this.update(user);
  }

  /** Counts memory that is no one connection's. A negative amount gives it back. */
  charge(bytes: number): void {
    this.#totalBytes += bytes;
    if (bytes <= 0 || this.#totalBytes <= this.limitBytes) return;
    for (const user of greediestFirst([...this.#users].filter(([, held]) => held > LIGHT_BYTES))) {
      if (this.#totalBytes <= this.limitBytes * SHED_TO) break;
      this.remove(user);
      this.#dropped.add(user);
      user.drop('memory');
    }
  }
}

/** By the most that any of a user's prefixes holds for each of its shares, and then by what it holds itself. */
function greediestFirst(users: [MemoryUser, number][]): MemoryUser[] {
  const totals = new Counts();
  const entries = users.map(([user, held]) => ({ user, held, prefixes: prefixesOf(user.address) }));
  for (const { held, prefixes } of entries)
    for (const { key, shares } of prefixes) totals.add(key, held / shares);
  return entries
    .map((entry) => ({ ...entry, greed: Math.max(...entry.prefixes.map(({ key }) => totals.of(key))) }))
    .sort((x, y) => y.greed - x.greed || y.held - x.held)
    .map(({ user }) => user);
}

/** A slice keeps alive all of the buffer that it was cut from, so a small one is copied before it is kept. */
export function compact(data: Buffer): Buffer {
  if (data.length * 2 >= data.buffer.byteLength) return data;
  const copy = Buffer.allocUnsafeSlow(data.length);
  copy.set(data);
  return copy;
}

/** The memory that keeping `data` takes. */
export function sizeOf(data: Buffer): number {
  return data.buffer.byteLength + BUFFER_OVERHEAD_BYTES;
}

/** Node tells only through these two properties how many chunks a stream has queued. */
type QueuedChunks = Partial<Record<'readableBuffer' | 'writableBuffer', { length: number }>>;

export function unreadBytes(socket: Duplex & QueuedChunks): number {
  return socket.readableLength + (socket.readableBuffer?.length ?? 0) * BUFFER_OVERHEAD_BYTES;
}

export function unwrittenBytes(socket: Duplex & QueuedChunks): number {
  return socket.writableLength + (socket.writableBuffer?.length ?? 0) * BUFFER_OVERHEAD_BYTES;
}
