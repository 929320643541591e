import type { Redis } from 'ioredis';
import { randomBytes } from 'node:crypto';
import type { ServerContext } from '../../context.js';
import type { Bus, RoomEvent } from '../../rooms/rooms.js';
import { CHECK_MS, redisUnavailable, sendAndForget } from './connection.js';

const KINDS = ['text', 'joined', 'replaced'] as const;
const SIDES = ['A', 'B'] as const;
const ORIGIN_BYTES = 8;
/** For 16 MiB of messages: half of what Redis, by default, keeps for a subscriber before it cuts it off. */
const MOST_QUEUED_BYTES = 2 ** 25;
/** The objects and promises of one command in ioredis, which also makes a copy of the message. */
const COMMAND_OVERHEAD_BYTES = 2 ** 12;

type BusContext = Pick<ServerContext, 'memory' | 'telemetry'>;
type Subscriber = (event: RoomEvent) => void;

/** A Redis channel for each room. A message is its node's mark, a byte each for kind and side, and the data. */
export class RedisBus implements Bus {
  #origin = randomBytes(ORIGIN_BYTES);
  #publisher: Redis;
  #subscriber: Redis;
  #context: BusContext;
  #queuedBytes = 0;
  #channels = new Map<string, { listeners: Set<Subscriber>; subscribed: Promise<unknown> }>();
  #checker = setInterval(() => sendAndForget(this.#subscriber.ping()), CHECK_MS).unref();

  /** Takes over `subscriber`, and borrows `publisher`. */
  constructor(publisher: Redis, subscriber: Redis, context: BusContext) {
    this.#context = context;
    this.#publisher = publisher;
    this.#subscriber = subscriber;
    subscriber.on('messageBuffer', (channel: Buffer, message: Buffer) =>
      this.#receive(String(channel), message),
    );
    subscriber.on('ready', () => {
      for (const channel of this.#channels.keys()) sendAndForget(subscriber.subscribe(channel));
    });
  }

  async subscribe(room: string, listener: Subscriber): Promise<() => void> {
    const name = this.#channelOf(room);
    const channel = this.#channels.get(name) ?? {
      listeners: new Set<Subscriber>(),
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
      throw redisUnavailable();
    }
    return stop;
  }

  /** Text is dropped while Redis is far behind, as when it is away. Other events each follow an answer of its. */
  publish(room: string, { kind, to, data }: RoomEvent): void {
    const { memory, telemetry } = this.#context;
    if (kind === 'text' && this.#queuedBytes >= Math.min(MOST_QUEUED_BYTES, memory.limitBytes / 2))
      return telemetry.log({ level: 'warn', event: 'redis-behind' });
    const message = Buffer.concat([this.#origin, Buffer.of(KINDS.indexOf(kind), SIDES.indexOf(to)), data]);
    const cost = 2 * message.length + COMMAND_OVERHEAD_BYTES;
    this.#charge(cost);
    sendAndForget(this.#publisher.publish(this.#channelOf(room), message).finally(() => this.#charge(-cost)));
  }

  close(): void {
    clearInterval(this.#checker);
    this.#subscriber.disconnect();
  }

  #charge(bytes: number): void {
    this.#queuedBytes += bytes;
    this.#context.memory.charge(bytes);
  }

  /** Unlike keys, channels are common to all of a Redis server's databases. */
  #channelOf(room: string): string {
    return `nt:${this.#publisher.options.db}:${room}`;
  }

  #receive(channel: string, message: Buffer): void {
    const kind = KINDS[message[ORIGIN_BYTES] ?? -1];
    const to = SIDES[message[ORIGIN_BYTES + 1] ?? -1];
    if (!kind || !to || this.#origin.equals(message.subarray(0, ORIGIN_BYTES))) return;
    const event = { kind, to, data: message.subarray(ORIGIN_BYTES + 2) };
    this.#channels.get(channel)?.listeners.forEach((listener) => listener(event));
  }
}
