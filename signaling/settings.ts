import { isIPv6 } from 'node:net';
import { parseRanges, type IpRange } from './limits/address.js';
import {
  DEFAULT_LIMITS,
  DEFAULT_ORIGINS,
  DEFAULT_PORT,
  DEFAULT_RELAY_LIMITS,
  type Limits,
  type RelayLimits,
  type ServerOptions,
} from './options.js';
import { roomOf } from './rooms/credentials.js';

/** The options, checked and with their defaults filled in. */
export interface ResolvedOptions extends ServerOptions {
  port: number;
  allowOrigins: readonly string[];
  proxies: IpRange[];
  limits: Limits;
  relay: false | RelayLimits;
  /** `advertise`, taken apart. */
  endpoint: { host: string; port: number } | undefined;
}

/** A longer time overflows Node's timers. */
const LONGEST_SECONDS = 24 * 24 * 3600;

/** Throws a `RangeError` that says which option makes no sense. */
export function resolveSettings(options: ServerOptions): ResolvedOptions {
  const { port = DEFAULT_PORT, stun, stunUrls = [], turn, token, oneRoom, relay, redis, advertise } = options;
  for (const number of stun ? [port, stun] : [port])
    check(Number.isInteger(number) && number >= 0 && number <= 65535, `${number} is not a port number.`);
  for (const url of stunUrls) check(/^stuns?:[^\s/]+$/.test(url), `"${url}" is not like stun:HOST:PORT.`);
  for (const url of turn?.urls ?? [])
    check(/^turns?:[^\s/@]+$/.test(url), `"${url}" is not like turn:HOST:PORT or turns:HOST:PORT.`);
  check(!turn || Boolean(turn.secret), 'A TURN server needs its shared secret.');
  check(token === undefined || /^[!-~]+$/.test(token), 'A token is printable ASCII without spaces.');
  check(
    redis === undefined || /^rediss?:\/\/./.test(redis),
    'A Redis URL starts with redis:// or rediss://.',
  );
  check(
    options.signingKey === undefined || options.signingKey.length >= 32,
    'A signing key has at least 32 characters.',
  );

  const limits = withDefaults(DEFAULT_LIMITS, options.limits);
  for (const [name, value] of Object.entries(limits)) {
    check(value > 0, `The limit ${name} must be above 0.`);
    check(!name.endsWith('Seconds') || value <= LONGEST_SECONDS, `The limit ${name} is over 24 days.`);
  }
  return {
    ...options,
    port,
    limits,
    relay: relay !== false && withDefaults(DEFAULT_RELAY_LIMITS, relay),
    allowOrigins: (options.allowOrigins ?? DEFAULT_ORIGINS).map(parseOrigin),
    proxies: parseRanges(options.trustProxy ?? []),
    endpoint: advertise === undefined ? undefined : parseEndpoint(advertise),
    oneRoom: oneRoom && { ...oneRoom, appID: parseRoom(oneRoom.appID) },
  };
}

function check(holds: boolean, message: string): asserts holds {
  if (!holds) throw new RangeError(message);
}

function withDefaults<Name extends string>(
  defaults: Record<Name, number>,
  given: Partial<Record<Name, number>> = {},
): Record<Name, number> {
  const numbers = { ...defaults };
  for (const name in defaults) {
    const value = given[name] ?? defaults[name];
    check(Number.isFinite(value) && value >= 0, `The limit ${name} cannot be ${value}.`);
    numbers[name] = value;
  }
  return numbers;
}

/** The origin as a browser would send it, so that a trailing slash or a capital does no harm. */
function parseOrigin(text: string): string {
  if (text === '*') return text;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  check(
    url !== undefined && /^[^*]+$/.test(url.host),
    `"${text}" is not an origin like https://example.com, nor * for all.`,
  );
  return `${url.protocol}//${url.host}`;
}

function parseEndpoint(text: string): { host: string; port: number } {
  const url = `tcp://${isIPv6(text) ? `[${text}]` : text}`;
  check(/^[^/]+$/.test(text) && URL.canParse(url), `"${text}" is not like HOST or HOST:PORT.`);
  const { hostname, port } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) };
}

function parseRoom(appID: string): string {
  const room = roomOf(appID);
  check(room !== undefined, 'The appID of the one room must be a UUID.');
  return room;
}
