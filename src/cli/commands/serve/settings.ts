import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import * as v from 'valibot';
import type { Limits, ServerOptions } from '../../../../signaling/index.js';
import { messageOf, NtError } from '../../../base/errors.js';
import { readJsonFile } from '../../../node/config/json-file.js';
import { ALL_FLAGS, type ServeSettings } from './flags.js';

const VARIABLE_PREFIX = 'NT_SERVE_';

/** Flags beat variables, which beat the file. */
export async function gatherSettings(
  flags: Map<string, unknown>,
  env: NodeJS.ProcessEnv,
  configFile = env.NT_SERVE_CONFIG,
): Promise<ServeSettings> {
  // Other blank variables count as unset. These two, from a secret that failed to load, would open the server.
  if (env.NT_SERVE_TOKEN?.trim() === '') throw blank('NT_SERVE_TOKEN');
  if (configFile?.trim() === '')
    throw blank(configFile === env.NT_SERVE_CONFIG ? 'NT_SERVE_CONFIG' : '--config');
  const variables = Object.entries(env).filter(
    ([key, value]) => key.startsWith(VARIABLE_PREFIX) && key !== 'NT_SERVE_CONFIG' && value?.trim(),
  );
  return {
    ...(configFile ? await readConfig(configFile) : {}),
    ...parse(variables, (key) => key),
    ...parse([...flags], (key) => `--${key}`),
  };
}

function blank(name: string): NtError {
  return new NtError('usage', `${name} is blank.`, { hint: 'Give it a value, or leave it out altogether.' });
}

async function readConfig(path: string): Promise<ServeSettings> {
  const json = await readJsonFile(path);
  if (json === undefined) throw new NtError('usage', `There is no file ${path}.`);
  // A blank file is refused too: one that was cut short must not start a private server without its token.
  if (typeof json !== 'object' || json === null || Array.isArray(json))
    throw new NtError('usage', `${path} must hold an object, such as {"port": 1234}.`);
  const entries = Object.entries(json).filter(([key, value]) => value !== null || flagName(key) === 'token');
  const settings = parse(entries, (key) => `"${key}" in ${path}`);
  for (const name of ['tls-cert', 'tls-key', 'signing-key'] as const)
    if (settings[name]) settings[name] = resolve(dirname(path), settings[name]);
  return settings;
}

/** An error names the setting as `label` does, and leaves out its value, which may be a secret. */
function parse(entries: [string, unknown][], label: (key: string) => string): ServeSettings {
  const settings: Record<string, unknown> = {};
  for (const [key, value] of entries) {
    const spelled = flagName(key);
    // So that `"relay": false` says what `"no-relay": true` does.
    const name = ALL_FLAGS.has(`no-${spelled}`) ? `no-${spelled}` : spelled;
    const flag = ALL_FLAGS.get(name);
    if (!flag)
      throw new NtError('usage', `${label(key)} is not a setting.`, { hint: 'See "nt serve --help".' });
    const result = v.safeParse(flag.schema, value);
    if (!result.success) throw new NtError('usage', `${label(key)} must be ${flag.expected}.`);
    settings[name] = name === spelled ? result.output : !result.output;
  }
  return settings;
}

/** `tls-cert`, from that, `tlsCert`, `tls_cert` or `NT_SERVE_TLS_CERT`. */
function flagName(key: string): string {
  return key
    .replace(VARIABLE_PREFIX, '')
    .replace(/(?<=[a-z])(?=[A-Z])|_/g, '-')
    .toLowerCase();
}

export async function serverOptions(settings: ServeSettings): Promise<ServerOptions> {
  const limits: Partial<Limits> = {};
  for (const [name, value] of Object.entries(settings)) {
    const limit = ALL_FLAGS.get(name)?.limit;
    if (limit) limits[limit] = Number(value);
  }
  const { turn = [], 'turn-secret': secret } = settings;
  if (turn.length > 0 !== (secret !== undefined))
    throw new NtError('usage', '--turn and --turn-secret go together.');
  return {
    host: settings.host?.replace(/^\[(.*)\]$/, '$1'),
    port: settings.port,
    tls: await readTls(settings['tls-cert'], settings['tls-key']),
    allowOrigins: settings['allow-origin'],
    token: settings.token,
    trustProxy: settings['trust-proxy'],
    page: settings['no-page'] ? false : undefined,
    stun: settings['no-stun'] ? false : settings['stun-port'],
    stunUrls: settings['stun-url'],
    turn: secret === undefined ? undefined : { urls: turn, secret },
    relay: !settings['no-relay'] && {
      rate: settings['relay-rate'],
      volume: settings['relay-volume'],
      totalVolume: settings['relay-total-volume'],
    },
    limits,
    redis: settings.redis,
    advertise: settings.advertise,
    metrics: !settings['no-metrics'],
  };
}

async function readTls(certFile?: string, keyFile?: string): Promise<ServerOptions['tls']> {
  if (!certFile && !keyFile) return undefined;
  if (!certFile || !keyFile) throw new NtError('usage', '--tls-cert and --tls-key go together.');
  try {
    const tls = { cert: await readFile(certFile, 'utf8'), key: await readFile(keyFile, 'utf8') };
    if (!tls.cert || !tls.key) throw new Error('a file is empty');
    createSecureContext(tls);
    return tls;
  } catch (cause) {
    const message = `Cannot use the certificate ${certFile} with the key ${keyFile}: ${messageOf(cause)}`;
    throw new NtError('usage', message, {
      hint: 'Both must be PEM, and the key must have no passphrase.',
      cause,
    });
  }
}
