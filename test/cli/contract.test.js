// Scripts rely on all of this. A later release may add to it, and may change none of it.
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { FAILURES } from '../../src/cli/failure.js';
import { buildProgram } from '../../src/cli/program.js';
import { gatherSettings } from '../../src/cli/commands/serve/settings.js';
import { codeFromEnv, loadSettings } from '../../src/cli/settings/load.js';
import { makeCode } from '../../src/code/index.js';
import { configPath, SETTING_KEYS } from '../../src/node/config/index.js';
import { nt, transfer } from '../support/nt.js';
import { CONTENT, sharedServer, workplace } from './workplace.js';

// A flag that ends in = takes a value.
const NETWORK =
  '--server= --relay= --api= --token= --headers= --ice= --proxy= --transit= --engine= --interface= --port=';
const BOTH = `${NETWORK} --code= --pq --path= --timeout= --verify -y --yes --json -q --quiet -v --verbose`;
const FLAGS = {
  send: `${BOTH} --text= --name= --stdin-name= --exclude= --gitignore --to= --drop= --receivers= --keep-going --kem= --words= --qr --limit= --no-compress --wormhole`,
  recv: `${BOTH} --overwrite --update --tar --wormhole`,
  doctor: `${NETWORK} --json -v --verbose`,
  'web-export': '--server=',
};
const SERVE_FLAGS = `
  config= host= port= tls-cert= tls-key= allow-origin= token= signing-key= trust-proxy= no-page
  stun-port= no-stun stun-url= turn= turn-secret= turn-ttl= no-relay relay-rate= relay-volume= relay-total-volume=
  max-frame= max-buffered= max-total-buffered= max-sockets-per-address= max-codes-per-address= max-failed-redeems=
  max-rooms= max-codes= code-ttl= idle-timeout= handshake-timeout= ping-interval=
  redis= advertise= no-metrics log-level= log-addresses log-blur`.match(/\S+/g);
const CODE = makeCode('4932').text;
const server = sharedServer();
const program = await buildProgram();
const manual = readFileSync(new URL('../../docs/cli.md', import.meta.url), 'utf8');

test('the commands', () => {
  const names = program.commands.flatMap((command) => [command.name(), ...command.aliases()]);
  expect(names.join(' ')).toBe(
    'send recv receive request pipe expose connect pair contacts inbox serve config doctor web-export completion',
  );
});

test.each(Object.keys(FLAGS))('the flags of nt %s, each in the manual', (name) => {
  const { options } = program.commands.find((command) => command.name() === name);
  const flags = options.flatMap(({ short, long, required }) =>
    [short ?? [], long + (required ? '=' : '')].flat(),
  );
  expect(flags.sort()).toEqual(FLAGS[name].split(' ').sort());
  for (const { long } of options) expect(manual).toMatch(new RegExp(`\`${long}[ \`]`));
});

test('the flags of nt serve, each also a variable', async () => {
  const { options } = program.commands.find((command) => command.name() === 'serve');
  expect(options.map(({ long, required }) => long.slice(2) + (required ? '=' : ''))).toEqual(SERVE_FLAGS);
  for (const name of SERVE_FLAGS.slice(1).map((flag) => flag.replace('=', ''))) {
    const env = {
      [`NT_SERVE_${name.toUpperCase().replaceAll('-', '_')}`]: name === 'log-level' ? 'warn' : '1',
    };
    expect(Object.keys(await gatherSettings(new Map(), env))).toEqual([name]);
  }
  await expect(gatherSettings(new Map(), { NT_SERVE_CONFIG: 'absent.json' })).rejects.toThrow('absent.json');
});

test('the variables', async () => {
  onTestFinished(() => vi.unstubAllEnvs());
  const variables = {
    ...{
      NT_SERVER: 'a.test',
      NT_API: 'b.test',
      NT_TOKEN: 't',
      NT_HEADERS: '{"a":"b"}',
      NT_ICE: 'stun:a,stun:b',
    },
    ...{ NT_PROXY: 'http://c.test', NT_PATH: 'tcp', NT_ENGINE: 'wrtc', NT_INTERFACE: 'en0', NT_TIMEOUT: '9' },
    NT_PORT: '7460',
    ...{ NT_TRANSIT: 'tcp:d.test:1', NT_CODE: CODE, NT_CONFIG: workplace().at('absent.json') },
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  expect([codeFromEnv(), configPath()]).toEqual([CODE, variables.NT_CONFIG]);
  expect(await loadSettings({})).toEqual({
    ...{ server: 'a.test', api: 'b.test', token: 't', headers: { a: 'b' }, ice: ['stun:a', 'stun:b'] },
    ...{ proxy: 'http://c.test', path: 'tcp', engine: 'wrtc', interface: 'en0', port: 7460, timeout: 9 },
    transit: 'tcp:d.test:1',
  });
});

test('the settings, each with its variable in the manual', () => {
  expect(SETTING_KEYS.join(' ')).toBe(
    'server api token headers ice proxy transit path engine interface port timeout',
  );
  for (const key of SETTING_KEYS) expect(manual).toContain(`\`NT_${key.toUpperCase()}\``);
});

test('the exit statuses, each in the manual', () => {
  const byStatus = {};
  for (const [code, { status }] of Object.entries(FAILURES)) {
    (byStatus[status] ??= []).push(code);
    expect(manual).toMatch(new RegExp(`^\\| ${status} .*\`${code}\``, 'm'));
  }
  expect(byStatus).toEqual({
    1: ['version', 'limit', 'protocol', 'internal'],
    2: ['usage', 'bad-code'],
    3: ['peer-lost', 'reset'],
    4: ['signaling', 'unknown-code'],
    5: ['no-link', 'quota'],
    6: ['disk'],
    7: ['wrong-code', 'sas-refused'],
    8: ['declined', 'cancelled'],
    130: ['aborted'],
  });
});

test('the events, and that stderr holds nothing else even with -v', async () => {
  const { options } = workplace(server);
  const { sent, received } = await transfer(['note.txt', '-v'], ['out', '-v'], options());
  const bytes = CONTENT.length;
  const path = expect.stringMatching(/^(tcp|webrtc|relay)$/);
  const { code } = sent.events.find(({ event }) => event === 'code');
  const { sas } = sent.events.find(({ event }) => event === 'sas');

  expect(sas).toMatch(/^\d{6}$/);
  expect([String(sent.stdout), String(received.stdout)]).toEqual([`Code: ${code}\n`, '']);
  expect(sent.events).toContainEqual({
    event: 'code',
    code,
    server: server.url,
    link: `${server.url}/#${code}`,
  });
  for (const { status, stderr, events } of [sent, received]) {
    expect(status).toBe(0);
    expect(events).toHaveLength(stderr.split('\n').length - 1);
    expect(events).toEqual(
      expect.arrayContaining([
        { event: 'sas', sas, pq: false },
        { event: 'offer', kind: 'files', names: ['note.txt'], files: 1, folders: 0, bytes },
        { event: 'path', path },
        { event: 'progress', bytes, total: bytes },
        { event: 'log', message: expect.any(String) },
      ]),
    );
    expect(events.filter(({ event }) => event === 'done')).toEqual([events.at(-1)]);
    expect(events.at(-1)).toMatchObject({ bytes, resumedBytes: 0, path });
  }
  expect(received.events.at(-1).saved).toEqual([expect.stringMatching(/out\/note\.txt$/)]);
});

test("the doctor's events, and that of an error", async () => {
  const { run } = workplace(server);
  const [doctor, failed] = await Promise.all([
    run(['doctor', '--json']).exit,
    run(['send', 'gone', '--json']).exit,
  ]);
  const text = expect.any(String);
  expect(doctor.events).toContainEqual({ event: 'finding', topic: 'server', status: 'ok', message: text });
  expect(doctor.events.at(-1)).toMatchObject({ event: 'finding', topic: 'summary', message: text });
  expect(failed.events).toEqual([{ event: 'error', code: 'disk', message: text, hint: text }]);
});

describe('a usage error is exit 2 and one JSON event', () => {
  test.each([
    ['', /Name a command/],
    ['sned note.txt', /Unknown command 'sned'.*Did you mean send\?/],
    ['note.txt', /nt send PATH/],
    ['send', /nothing to send/],
    ['send note.txt --qt', /Unknown option '--qt'.*--qr/],
    ['send note.txt --text hi', /--text cannot go with a path/],
    ['send note.txt -', /cannot go with other paths/],
    ['send note.txt --words 2', /from 3 to/],
    ['send note.txt --kem x-wing', /without --pq/],
    ['send note.txt --path pigeon', /--path must be one of/],
    ['send note.txt --timeout soon', /--timeout must be/],
    ['send note.txt --headers {hunter2}', /--headers must be/],
    ['send note.txt --pq', /no terminal.*--yes/],
    ['send note.txt --code backup-correct-horse-pq', /no terminal/],
    ['recv', /no code/],
    [`recv ${CODE}`, /no terminal.*--yes/],
  ])('nt %#: %s', async (line, pattern) => {
    const { status, stdout, stderr } = await workplace(server).run([
      ...line.split(' ').filter(Boolean),
      '--json',
    ]).exit;
    const { event, code, message, hint } = JSON.parse(stderr);
    expect([status, event, code, String(stdout)]).toEqual([2, 'error', 'usage', '']);
    expect(`${message} ${hint}`).toMatch(pattern);
    expect(stderr).not.toContain('hunter2');
  });
});

test('without --json an error is one line and a hint', async () => {
  const { status, stdout, stderr } = await workplace(server).run(['send', 'gone\x1b[2J']).exit;
  expect([status, String(stdout)]).toEqual([6, '']);
  expect(stderr).toMatch(/^Error: .*gone\\x1b\[2J.*\nHint: .+\n$/);
});

test('--version and --help go to stdout', async () => {
  const [version, help] = await Promise.all([nt(['--version']).exit, nt(['recv', '--help']).exit]);
  expect([version.status, String(version.stdout)]).toEqual([0, `${manifest.version}\n`]);
  expect([help.status, help.stderr]).toEqual([0, '']);
  expect(String(help.stdout)).toMatch(/--overwrite[^]*Examples:/);
});
