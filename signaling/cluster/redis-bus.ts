import type { Redis } from 'ioredis';
import { randomBytes } from 'node:crypto';
import type { Bus, Notice } from '../rooms.js';
import { CHECK_MS, redisAway, sendAndForget } from './connection.js';

const KINDS = ['text', 'joined', 'replaced'] as const;
const SIDES = ['A', 'B'] as const;
const ORIGIN_BYTES = 8;

type Listener = (notice: Notice) => void;

/** A Redis channel for each room. A message is its node's mark, a byte each for kind and side, and the data. */
export class RedisBus implements Bus {
  #origin = randomBytes(ORIGIN_BYTES);
  #publisher: Redis;
  #subscriber: Redis;
  #channels = new Map<string, { listeners: Set<Listener>; subscribed: Promise<unknown> }>();
  #checker = setInterval(() => sendAndForget(this.#subscriber.ping()), CHECK_MS).unref();

  /** Takes over `subscriber`, and borrows `publisher`. */
  constructor(publisher: Redis, subscriber: Redis) {
    this.#publisher = publisher;
    this.#subscriber = subscriber;
    subscriber.on('messageBuffer', (channel: Buffer, message: Buffer) =>
      this.#hear(String(channel), message),
    );
    subscriber.on('ready', () => {
      for (const channel of this.#channels.keys()) sendAndForget(subscriber.subscribe(channel));
    });
  }

  async listen(room: string, listener: Listener): Promise<() => void> {
    const name = this.#channelOf(room);
    const channel = this.#channels.get(name) ?? {
      listeners: new Set<Listener>(),
      subscribed: this.#subscriber.subscribe(name),
    };
    this.#channels.set(name, channel);
    channel.listeners.add(listener);
    const stop = (): void => {
      channel.listeners.delete(listener);
      if (channel.listeners.size > 0) return;
      this.#channels.delete(name);
      sendAndForget(this.#subscriber.unsubscribe(name));
    };
    try {
      await channel.subscribed;
    } catch {
      stop();
      throw redisAway();
    }
    return stop;
  }

  tell(room: string, { kind, to, data }: Notice): void {
    const message = Buffer.concat([this.#origin, Buffer.of(KINDS.indexOf(kind), SIDES.indexOf(to)), data]);
    sendAndForget(this.#publisher.publish(this.#channelOf(room), message));
  }

  close(): void {
    clearInterval(this.#checker);
    this.#subscriber.disconnect();
  }

  /** Unlike keys, channels are common to all of a Redis server's databases. */
  #channelOf(room: string): string {
    return `nt:${this.#publisher.options.db}:${room}`;
  }

  #hear(channel: string, message: Buffer): void {
    const kind = KINDS[message[ORIGIN_BYTES] ?? -1];
    const to = SIDES[message[ORIGIN_BYTES + 1] ?? -1];
    if (!kind || !to || this.#origin.equals(message.subarray(0, ORIGIN_BYTES))) return;
    const notice = { kind, to, data: message.subarray(ORIGIN_BYTES + 2) };
    this.#channels.get(channel)?.listeners.forEach((listener) => listener(notice));
  }
}
