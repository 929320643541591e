// Flags whose effect no example in the manual shows, each through the real command.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { makeCode } from '../../src/code/index.js';
import { LOOPBACK, serve, transfer } from '../support/nt.js';
import { tap } from './tap.js';
import { CONTENT, sharedServer, workplace } from './workplace.js';

const server = sharedServer();
const outcomes = (...sides) => sides.map(({ status, events }) => [status, events.at(-1).path]);
const over = (path) => [
  [0, path],
  [0, path],
];

test('--relay, --api and --headers', async () => {
  const [sockets, routes] = [await tap(server), await tap(server)];
  const flags = [
    '--relay',
    sockets.url,
    '--api',
    routes.url,
    '--headers',
    '{"X-Team":"blue"}',
    '--path',
    'tcp',
  ];
  const { sent, received } = await transfer(['note.txt', ...flags], flags, workplace().options());
  expect(outcomes(sent, received)).toEqual(over('tcp'));
  expect(sockets.heard()).toMatch(/GET \/ws\?[^]*X-Team: blue/i);
  expect(sockets.heard()).not.toContain('/rendezvous');
  expect(routes.heard()).toMatch(/POST \/rendezvous\/code[^]*X-Team: blue[^]*\/rendezvous\/redeem/i);
});

test.each([
  [[], 'less'],
  [['--no-compress'], 'more'],
])('--proxy with %j carries %s than a file of text', async (flags, amount) => {
  const proxy = await tap(server);
  const { at, options } = workplace(server);
  writeFileSync(at('log'), CONTENT.repeat(50_000));
  const args = ['log', '--proxy', proxy.url, '--limit', '2M', ...flags];
  const { sent, received } = await transfer(args, ['out'], options());
  expect(outcomes(sent, received)).toEqual(over('relay'));
  expect(proxy.heard()).toContain(`CONNECT ${new URL(server.url).host}`);
  expect(proxy.heard().length > CONTENT.length * 50_000 ? 'more' : 'less').toBe(amount);
});

test('--path webrtc, --engine, --ice and --interface', async () => {
  const stun = createSocket('udp4');
  onTestFinished(() => stun.close());
  await once(stun.bind(0, '127.0.0.1'), 'listening');
  const asked = once(stun, 'message');
  const flags = ['--path', 'webrtc', '--interface', LOOPBACK, '-v', '--engine'];
  const { sent, received } = await transfer(
    ['note.txt', ...flags, 'datachannel', '--ice', `stun:127.0.0.1:${stun.address().port}`],
    [...flags, 'datachannel'],
    workplace(server).options({ NT_INTERFACE: 'absent0', NT_ENGINE: 'wrtc' }),
  );
  expect(outcomes(sent, received)).toEqual(over('webrtc'));
  expect(sent.stderr).toMatch(/"log".*datachannel/);
  const [request] = await asked;
  expect(request.readUInt16BE(), 'a STUN binding request').toBe(1);
});

test('--words, --kem and --overwrite', async () => {
  const { at, options } = workplace(server);
  writeFileSync(at('new'), 'newer');
  const { sent, received } = await transfer(
    ['new', '--name', 'note.txt', '--words', '6', '--pq', '--kem', 'x25519-kyber768'],
    ['--overwrite', '--pq'],
    options(),
  );
  expect(String(sent.stdout)).toMatch(/^Code: \d+(-[a-z]+){6}-pq\n$/);
  expect(received.events).toContainEqual({ event: 'warning', message: expect.stringContaining('quantum') });
  expect(readdirSync(at()).sort()).toEqual(['new', 'note.txt']);
  expect(readFileSync(at('note.txt'), 'utf8')).toBe('newer');
});

test('--qr, and --timeout when nobody comes', async () => {
  const { status, stderr } = await workplace(server).run(['send', 'note.txt', '--qr', '--timeout', '0.5'])
    .exit;
  expect(status).toBe(3);
  expect(stderr).toMatch(/(^ {2}[█▀▄ ]{25,}\n){12}[^]*No receiver came within 0.5 s/m);
});

test('--token opens a private server', async () => {
  const { options } = workplace(await serve(['--token', 'hunter2-hunter2-hunter2']));
  const flags = ['--token', 'hunter2-hunter2-hunter2'];
  const { sent, received } = await transfer(['note.txt', ...flags], flags, options());
  expect([sent.status, received.status]).toEqual([0, 0]);
});

test.each([
  ['the config file', 'beside their server', (own) => [{ ...own }, {}]],
  ['the config file', 'alone', ({ token, headers, api }) => [{ token, headers, api }, {}]],
  [
    'variables',
    'with the server in the file',
    ({ server, token, headers, api }) => [{ server }, { NT_TOKEN: token, NT_HEADERS: headers, NT_API: api }],
  ],
])("a token, headers and an API set in %s, %s, stay out of a link's server", async (_, __, split) => {
  const [own, other] = [await tap(server), await tap(server)];
  const { run, at } = workplace();
  const [file, env] = split({
    server: own.url,
    api: own.url,
    token: 'hunter2',
    headers: '{"X-Key":"hunter3"}',
  });
  writeFileSync(at('config.json'), JSON.stringify(file));
  const receive = (...args) => run(['recv', '--yes', ...args], { ...env, NT_CONFIG: at('config.json') }).exit;
  const { text } = makeCode('12345678');

  await receive(`${other.url}/#${text}`);
  expect(other.heard()).toContain('GET /ws?code=12345678');
  expect(other.heard()).not.toContain('hunter');
  expect(own.heard()).toBe('');
  await receive(text, '--server', own.url);
  for (const secret of ['hunter2', 'hunter3']) expect(own.heard()).toContain(secret);
});
