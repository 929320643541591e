import type { Redis } from 'ioredis';
import { randomUUID } from 'node:crypto';
import { Counts } from '../../limits/counts.js';
import { otherSide } from '../../rooms/credentials.js';
import type { Occupant, JoinResult, RoomSide, Store } from '../store.js';
import { CHECK_MS, redisUnavailable, sendAndForget } from './connection.js';
import { SCRIPTS } from './scripts.js';

/** How long a dead node's sides stay taken. Their own peers can retake them at once. */
const LEASE_MS = 10_000;

type Script = keyof typeof SCRIPTS;
type Argument = string | number;

/** The store of a cluster. It remembers what this node holds, to tell a Redis that has forgotten. */
export class RedisStore implements Store {
  #node = randomUUID();
  #redis: Redis & Record<Script, (...values: Argument[]) => Promise<unknown>>;
  #holds = new Counts();
  #rooms = new Map<string, Partial<Record<RoomSide, Occupant>>>();
  #lease: 'held' | 'lapsed' | 'restoring' = 'lapsed';
  #renewer = setInterval(() => sendAndForget(this.#renew()), CHECK_MS).unref();

  /** Takes over the connection. */
  static async open(redis: Redis): Promise<RedisStore> {
    const store = new RedisStore(redis);
    try {
      await store.#renew();
    } catch (cause) {
      await store.close();
      throw new Error(`Redis does not run the server's scripts: ${String(cause)}`, { cause });
    }
    return store;
  }

  private constructor(redis: Redis) {
    for (const [name, lua] of Object.entries(SCRIPTS)) redis.defineCommand(name, { lua, numberOfKeys: 0 });
    this.#redis = redis as Redis & Record<Script, () => Promise<unknown>>;
    redis.on('close', () => (this.#lease = 'lapsed'));
    redis.on('ready', () => sendAndForget(this.#renew()));
  }

  get ready(): boolean {
    return this.#lease === 'held';
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#ask<string | null>('ntGet', key)) ?? undefined;
  }

  async claim(key: string, value: string, ms: number): Promise<string | undefined> {
    return (await this.#ask<string | null>('ntClaim', key, value, Math.ceil(ms))) ?? undefined;
  }

  async spend(key: string): Promise<string | undefined> {
    return (await this.#ask<string | null>('ntSpend', key)) || undefined;
  }

  count(key: string, amount: number, ms: number): Promise<number> {
    return this.#ask('ntCount', key, amount, Math.ceil(ms));
  }

  async hold(key: string, limit: number): Promise<boolean> {
    if ((await this.#ask<number>('ntHold', key, limit)) === 0) return false;
    this.#holds.add(key, 1);
    return true;
  }

  release(key: string): void {
    this.#holds.add(key, -1);
    sendAndForget(this.#run('ntRelease', key));
  }

  async join(
    room: string,
    side: RoomSide | undefined,
    occupant: Occupant,
    maxRooms: number,
  ): Promise<JoinResult> {
    const answer = await this.#ask<string>('ntJoin', room, side ?? '', JSON.stringify(occupant), maxRooms);
    const joined = JSON.parse(answer) as JoinResult;
    if (joined.outcome === 'joined')
      this.#rooms.set(room, { ...this.#rooms.get(room), [joined.side]: occupant });
    return joined;
  }

  leave(room: string, side: RoomSide, id: string): void {
    const occupants = this.#rooms.get(room);
    if (occupants?.[side]?.id !== id) return;
    occupants[side] = undefined;
    if (!occupants[otherSide(side)]) this.#rooms.delete(room);
    sendAndForget(this.#run('ntLeave', room, side, id));
  }

  async occupantAt(room: string, side: RoomSide): Promise<Occupant | undefined> {
    const answer = await this.#ask<string | null>('ntOccupantAt', room, side);
    return answer ? (JSON.parse(answer) as Occupant) : undefined;
  }

  async close(): Promise<void> {
    clearInterval(this.#renewer);
    await Promise.allSettled([this.#run('ntRetire')]);
    this.#redis.disconnect();
  }

  #run(script: Script, ...values: Argument[]): Promise<unknown> {
    return this.#redis[script](this.#node, ...values);
  }

  async #ask<Answer>(script: Script, ...values: Argument[]): Promise<Answer> {
    if (!this.ready) throw redisUnavailable();
    try {
      return (await this.#run(script, ...values)) as Answer;
    } catch {
      throw redisUnavailable();
    }
  }

  /** Extends the lease, or takes a new one and writes down again what this node holds. */
  async #renew(): Promise<void> {
    if (this.#lease === 'held') await this.#run('ntRenew', LEASE_MS).catch(() => (this.#lease = 'lapsed'));
    if (this.#lease !== 'lapsed') return;
    this.#lease = 'restoring';
    const occupants = [...this.#rooms].map(([room, occupants]) => [room, JSON.stringify(occupants)]);
    try {
      await this.#run('ntRestore', LEASE_MS, JSON.stringify(occupants), JSON.stringify([...this.#holds]));
      this.#lease = 'held';
    } catch (error) {
      this.#lease = 'lapsed';
      throw error;
    }
  }
}
