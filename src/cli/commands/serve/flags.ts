import * as v from 'valibot';
import { DEFAULT_LIMITS, DEFAULT_ORIGINS, DEFAULT_PORT, type Limits } from '../../../../signaling/options.js';
import { parseSize } from '../../settings/size.js';

/** A setting of `nt serve`. Its schema reads text, as a flag or a variable gives it, and its JSON form. */
export interface Flag<Value = unknown> {
  /** What stands for the value in the help. A switch has none. */
  argument?: string;
  /** Whether the flag may be given again, to add to a list. */
  repeats?: true;
  help: string;
  expected: string;
  schema: v.GenericSchema<unknown, Value>;
  limit?: keyof Limits;
}

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

const words = v.pipe(v.string(), v.trim());
const numeric = v.union([v.number(), v.pipe(words, v.decimal(), v.transform(Number))]);
const whole = v.pipe(numeric, v.safeInteger(), v.minValue(0));

function text(argument: string, help: string): Flag<string> {
  return { argument, help, expected: 'text', schema: v.pipe(words, v.nonEmpty()) };
}

function list(argument: string, help: string): Flag<string[]> {
  const split = (items: string | string[]): string[] =>
    String(items)
      .split(/[\s,]+/)
      .filter(Boolean);
  const schema = v.pipe(v.union([v.string(), v.array(v.string())]), v.transform(split));
  return { argument, repeats: true, help, expected: 'text, or a list of texts', schema };
}

function toggle(help: string): Flag<boolean> {
  const spelled = v.pipe(
    words,
    v.regex(/^(true|false|yes|no|on|off|1|0)$/i),
    v.transform((word) => /^(true|yes|on|1)$/i.test(word)),
  );
  return { help, expected: 'true or false', schema: v.union([v.boolean(), spelled]) };
}

function port(help: string): Flag<number> {
  return {
    argument: 'PORT',
    help,
    expected: 'a number from 0 to 65535',
    schema: v.pipe(whole, v.maxValue(65535)),
  };
}

function size(argument: string, help: string): Flag<number> {
  const schema = v.union([whole, v.pipe(words, v.transform(parseSize), v.number())]);
  return { argument, help, expected: 'a number of bytes, such as 500k, 10M, 2G or 1Mi', schema };
}

function limit(name: keyof Limits, help: string): Flag<number> {
  const kind = name.endsWith('Bytes')
    ? size('SIZE', help)
    : name.endsWith('Seconds')
      ? { argument: 'SECONDS', expected: 'a number of seconds above 0', schema: numeric }
      : { argument: 'N', expected: 'a whole number above 0', schema: whole };
  const schema = v.pipe(kind.schema, v.gtValue(0));
  return { ...kind, schema, limit: name, help: `${help} (default: ${DEFAULT_LIMITS[name]})` };
}

/** Every setting, under its heading in the help. A switch that is on by default has `no-` in its name. */
export const FLAGS = {
  'Listening:': {
    host: text('ADDRESS', 'the address to listen on (default: all, IPv6 and IPv4)'),
    port: port(`the TCP port; 0 takes a free one (default: ${DEFAULT_PORT})`),
    'tls-cert': text('FILE', 'serve https with this PEM certificate chain'),
    'tls-key': text('FILE', 'the PEM private key of the certificate'),
    'allow-origin': list('ORIGIN', `a web origin to let in, or * (default: ${DEFAULT_ORIGINS.join()})`),
    token: text('TOKEN', 'make the server private: clients must show this'),
    'signing-key': text('FILE', 'the key by which waiting codes outlive a restart; made if missing'),
    'trust-proxy': list('RANGE', 'believe X-Forwarded-For from: an address, a CIDR range, loopback, private'),
    'no-page': toggle('do not serve the web page'),
  },
  'Getting through NATs:': {
    'stun-port': port('the UDP port for STUN (default: as --port)'),
    'no-stun': toggle('do not answer STUN'),
    'stun-url': list('URL', 'another STUN server for clients to use'),
    turn: list('URL', 'a TURN server for clients to use'),
    'turn-secret': text('SECRET', "the TURN server's static-auth-secret"),
    'turn-ttl': limit('turnSeconds', 'how long TURN credentials last'),
    'no-relay': toggle('do not relay transfers'),
    'relay-rate': size('RATE', 'relayed bytes a second from one address, such as 10M (default: 0, no limit)'),
    'relay-volume': size('SIZE', 'relayed bytes a day from one address (default: 250G)'),
    'relay-total-volume': size('SIZE', 'relayed bytes a day in all (default: 0, no limit)'),
  },
  'Limits:': {
    'max-frame': limit('frameBytes', 'the largest frame in a room'),
    'max-buffered': limit('bufferedBytes', 'bytes kept for a slow reader in a room'),
    'max-total-buffered': limit('totalBufferedBytes', 'bytes kept for all WebSockets together'),
    'max-sockets-per-address': limit('socketsPerAddress', 'open WebSockets from one address'),
    'max-codes-per-address': limit('codesPerAddress', 'codes an hour for one address'),
    'max-failed-redeems': limit('failedRedeemsPerAddress', 'unknown codes in ten minutes from one address'),
    'max-rooms': limit('rooms', 'rooms in use'),
    'max-codes': limit('codes', 'codes reserved in all'),
    'code-ttl': limit('codeSeconds', 'the longest life of a code'),
    'idle-timeout': limit('idleSeconds', 'how long a WebSocket may carry no message'),
    'handshake-timeout': limit('handshakeSeconds', 'how long a request may take'),
    'ping-interval': limit('pingSeconds', 'the time between pings'),
  },
  'Cluster:': {
    redis: text('URL', 'share codes, rooms and limits with other nodes through this Redis'),
    advertise: text('HOST[:PORT]', 'where other nodes hand over relay connections'),
  },
  'Watching:': {
    'no-metrics': toggle('do not serve /metrics'),
    'log-level': {
      argument: 'LEVEL',
      help: `${LOG_LEVELS.join(', ')} (default: info)`,
      expected: `one of ${LOG_LEVELS.join(', ')}`,
      schema: v.pipe(words, v.toLowerCase(), v.picklist(LOG_LEVELS)),
    },
    'log-addresses': toggle("log clients' addresses"),
    'log-blur': toggle('log times to the hour, sizes and durations to a power of ten'),
  },
} satisfies Record<string, Record<string, Flag>>;

type Groups = (typeof FLAGS)[keyof typeof FLAGS];
type NameIn<Group> = Group extends unknown ? keyof Group : never;

/** The settings that were given, by the names of their flags. */
export type ServeSettings = {
  [Name in NameIn<Groups>]?: v.InferOutput<Extract<Groups, Record<Name, Flag>>[Name]['schema']>;
};

export const ALL_FLAGS = new Map(Object.values(FLAGS).flatMap((group) => Object.entries<Flag>(group)));
