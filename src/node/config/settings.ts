import * as v from 'valibot';
import { NtError } from '../../base/errors.js';
import { isTransit } from '../../links/transit.js';
import { HIGHEST_PORT } from '../network/ports.js';
import { ENGINE_NAMES } from '../library/options.js';

export const PATHS = ['auto', 'webrtc', 'tcp', 'relay'] as const;

const text = v.pipe(v.string(), v.trim(), v.nonEmpty());
const headers = v.pipe(
  v.unknown(),
  v.check((value) => !Array.isArray(value)),
  v.record(v.pipe(v.string(), v.regex(/^[\w!#$%&'*+.^`|~-]+$/)), v.pipe(v.string(), v.regex(/^[\t -~]*$/))),
);
const list = v.pipe(
  text,
  v.transform((items) => items.split(/[\s,]+/).filter(Boolean)),
);
const port = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(HIGHEST_PORT));
const seconds = v.pipe(v.number(), v.finite(), v.gtValue(0));

/** Each setting reads from text, as a flag or a variable gives it, and from its JSON form. */
const SCHEMA = v.partial(
  v.object({
    server: text,
    api: text,
    token: v.pipe(text, v.regex(/^[ -~]+$/)),
    headers: v.union([v.pipe(v.string(), v.parseJson(), headers), headers]),
    ice: v.union([list, v.array(text)]),
    proxy: text,
    transit: v.pipe(text, v.check(isTransit)),
    path: v.pipe(text, v.toLowerCase(), v.picklist(PATHS)),
    engine: v.pipe(text, v.toLowerCase(), v.picklist(ENGINE_NAMES)),
    interface: text,
    port: v.union([port, v.pipe(text, v.digits(), v.transform(Number), port)]),
    timeout: v.union([seconds, v.pipe(text, v.decimal(), v.transform(Number), seconds)]),
  }),
);

/** What a flag, an `NT_` variable and the config file can each set. */
export type Settings = v.InferOutput<typeof SCHEMA>;
export type SettingKey = keyof Settings;

const EXPECTED: Record<SettingKey, string> = {
  server: 'the address of a server',
  api: 'a URL',
  token: 'a line of ASCII text',
  headers: 'a JSON object of header names and ASCII strings, such as {"X-Team":"blue"}',
  ice: 'a list of stun: and turn: URLs',
  proxy: 'the URL of a proxy',
  transit: 'the address of a transit relay, such as tcp:host:4001',
  path: `one of ${PATHS.join(', ')}`,
  engine: `one of ${ENGINE_NAMES.join(', ')}`,
  interface: 'the name or address of a network interface',
  port: `a whole number from 0 to ${HIGHEST_PORT}`,
  timeout: 'a number of seconds above 0',
};

export const SETTING_KEYS = Object.keys(EXPECTED) as SettingKey[];

export function isSettingKey(key: string): key is SettingKey {
  return Object.hasOwn(EXPECTED, key);
}

/**
 * Reads the settings that `valueOf` has. Blank and `null` mean unset. An error calls the setting what
 * `nameOf` does, and leaves out its value, which may be a secret.
 */
export function parseSettings(
  valueOf: (key: SettingKey) => unknown,
  nameOf: (key: SettingKey) => string,
): Settings {
  const settings: Settings = {};
  for (const key of SETTING_KEYS) {
    const value = valueOf(key) ?? '';
    if (typeof value === 'string' && value.trim() === '') continue;
    const result = v.safeParse(SCHEMA, { [key]: value });
    if (!result.success) throw new NtError('usage', `${nameOf(key)} must be ${EXPECTED[key]}.`);
    Object.assign(settings, result.output);
  }
  return settings;
}
