import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../signaling/options.js';
import { ALL_FLAGS } from '../../src/cli/commands/serve/flags.js';
import { gatherSettings, serverOptions } from '../../src/cli/commands/serve/settings.js';
import { scratch } from '../support/scratch.js';

const gather = (flags, env = {}, file) => gatherSettings(new Map(Object.entries(flags)), env, file);

function configFile(content) {
  const path = join(scratch(), 'serve.json');
  writeFileSync(path, content);
  return path;
}

test('flags beat variables, which beat the file', async () => {
  const file = configFile(JSON.stringify({ port: 1, host: 'file', token: 'file', redis: null }));
  const env = { NT_SERVE_CONFIG: file, NT_SERVE_PORT: '2', NT_SERVE_HOST: 'variable', NT_SERVE_REDIS: ' ' };
  expect(await gather({ port: '3' }, env)).toEqual({ port: 3, host: 'variable', token: 'file' });
});

test('a file reads the same however it was saved, and its keys however they are spelled', async () => {
  const text =
    '\ufeff{\r\n"allowOrigin": "https://a.example, https://b.example",\r\n"max_rooms": "5", "relay": false}';
  for (const encoding of ['utf8', 'utf16le'])
    expect(await gather({}, {}, configFile(Buffer.from(text, encoding)))).toEqual({
      'allow-origin': ['https://a.example', 'https://b.example'],
      'max-rooms': 5,
      'no-relay': true,
    });
});

test.for([
  ['0', 0],
  ['1500', 1500],
  ['10M', 10e6],
  ['1.5 GB', 1.5e9],
  ['2MiB/s', 2 ** 21],
])('the size %s is %i bytes', async ([text, bytes]) => {
  expect((await serverOptions(await gather({ 'relay-rate': text }))).relay.rate).toBe(bytes);
});

test.for([
  [{ port: 'http' }, {}, undefined, '--port must be a number from 0 to 65535.'],
  [{ 'max-frame': '0' }, {}, undefined, '--max-frame must be a number of bytes'],
  [{}, { NT_SERVE_RELAY_RATE: 'fast' }, undefined, 'NT_SERVE_RELAY_RATE must be a number of bytes'],
  [{}, { NT_SERVE_TOKN: 'x' }, undefined, 'NT_SERVE_TOKN is not a setting.'],
  [{}, {}, '{"prot": 1}', /^"prot" in .*serve\.json is not a setting/],
  [{}, { NT_SERVE_TOKEN: ' ' }, undefined, 'NT_SERVE_TOKEN is blank.'],
  [{}, { NT_SERVE_CONFIG: '' }, undefined, 'NT_SERVE_CONFIG is blank.'],
  [{}, {}, '', '--config is blank.'],
  [{ token: '' }, {}, undefined, '--token must be text.'],
  [{}, {}, '{"token": null}', /^"token" in .* must be text/],
  [{}, {}, '[]', 'must hold an object'],
  [{}, { NT_SERVE_CONFIG: 'absent.json' }, undefined, 'There is no file absent.json.'],
  [{ turn: ['turn:t.example'] }, {}, undefined, '--turn and --turn-secret go together.'],
  [{ 'tls-cert': 'cert.pem' }, {}, undefined, '--tls-cert and --tls-key go together.'],
  [
    { 'tls-cert': 'absent.pem', 'tls-key': 'key.pem' },
    {},
    undefined,
    'Cannot use the certificate absent.pem',
  ],
])('%j, %j and the file %s are a usage error', async ([flags, env, content, message]) => {
  const options = gather(flags, env, content && configFile(content)).then(serverOptions);
  await expect(options).rejects.toThrow(message);
  await expect(options).rejects.toMatchObject({ code: 'usage' });
});

test('every limit has a flag', async () => {
  const names = [...ALL_FLAGS].filter(([, { limit }]) => limit).map(([name]) => [name, '7']);
  const { limits } = await serverOptions(await gather(Object.fromEntries(names)));
  expect(limits).toEqual(Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, 7])));
});

test('the flags are those that were promised, and the manual has each', () => {
  const promised =
    `host port tls-cert tls-key allow-origin token signing-key trust-proxy no-page stun-port no-stun stun-url
    turn turn-secret turn-ttl no-relay relay-rate relay-volume relay-total-volume max-frame max-buffered
    max-total-buffered max-sockets-per-address max-codes-per-address max-failed-redeems max-rooms max-codes code-ttl idle-timeout
    handshake-timeout ping-interval redis advertise no-metrics log-level log-addresses log-blur`.split(/\s+/);
  expect([...ALL_FLAGS.keys()]).toEqual(promised);
  const manual = readFileSync(new URL('../../docs/server.md', import.meta.url), 'utf8');
  for (const name of promised) expect(manual).toMatch(new RegExp(`\`--${name}[ \`]`));
});
