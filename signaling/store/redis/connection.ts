import { Redis } from 'ioredis';
import type { Telemetry } from '../../telemetry.js';
import { HttpError } from '../../http/error.js';

/** A Redis that has not answered for this long counts as away. */
const SILENCE_MS = 5000;
const RETRY_MS = 250;
/** How often each connection is put to use, so that a dead one is noticed. */
export const CHECK_MS = 2000;

export function redisUnavailable(): HttpError {
  return new HttpError('unavailable', 'The server has lost its store. Try again in a moment.');
}

/** Resolves with a connection that comes back by itself, and fails every command at once while it is away. */
export async function connect(url: string, telemetry: Telemetry): Promise<Redis> {
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResubscribe: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: SILENCE_MS,
    socketTimeout: SILENCE_MS,
    disconnectTimeout: 0,
    retryStrategy: () => RETRY_MS,
  });
  let reason = 'the connection closed';
  redis.on('error', (error: Error) => (reason = error.message));
  try {
    await redis.connect();
  } catch (cause) {
    redis.disconnect();
    const { host, port, path } = redis.options;
    throw new Error(`Cannot use Redis at ${path ?? `${host}:${port}`}: ${reason}`, { cause });
  }
  const watch = (): Redis =>
    redis.once('reconnecting', () => {
      telemetry.log({ level: 'warn', event: 'redis-lost' });
      redis.once('ready', () => {
        telemetry.log({ level: 'info', event: 'redis-back' });
        watch();
      });
    });
  return watch();
}

/** For a command whose loss is made good later: by the client, or when Redis is back. */
export function sendAndForget(command: Promise<unknown>): void {
  command.catch(() => undefined);
}
