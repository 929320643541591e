// The executable as a program: its arguments, what it says of itself, and how it is built.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import manifest from '../../../package.json' with { type: 'json' };
import { condaNode } from '../../support/conda-node.js';
import { EXECUTABLE, nt, serve, start, transfer } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { succeeds } from './root.js';

const BUILD = fileURLToPath(new URL('../../../scripts/binary/main.js', import.meta.url));

const output = async (side) => String((await succeeds(side)).stdout);

test("Node's own flags are nt's to read", async () => {
  expect(await output(nt(['--version']))).toBe(`${manifest.version}\n`);
  expect(await output(nt(['--help']))).toMatch(/^Usage: nt /);
  for (const word of ['-e', '--inspect', '--v8-options', 'inspect']) {
    const { status, events } = await nt([word, '--json']).exit;
    expect([status, events[0].code], word).toEqual([2, 'usage']);
  }
  const { received } = await transfer(['--text=--env-file'], [], { cwd: scratch() });
  expect(String(received.stdout)).toBe('--env-file');
});

test.each(['--require /absent.js', '--a-flag-of-a-later-node'])(
  'NODE_OPTIONS=%s is ignored',
  async (NODE_OPTIONS) => {
    expect(await output(nt(['--version'], { env: { NODE_OPTIONS } }))).toBe(`${manifest.version}\n`);
  },
);

test('the line for another terminal runs, and is a plain nt once that is on the PATH', async () => {
  const cwd = join(scratch(), "Al's tools");
  fs.mkdirSync(cwd);
  fs.copyFileSync(EXECUTABLE, join(cwd, 'nt'));
  const send = (PATH) => start(['./nt', 'send', '--text', 'hello', '--yes'], { cwd, env: { PATH } });
  const [, line] = await send('/absent').printed(/another terminal here, run:\s+(.+)\n/);
  expect(
    await output(start(['/bin/sh', '-c', `${line} --yes`], { cwd: scratch(), env: { PATH: '/absent' } })),
  ).toBe('hello');
  await send(cwd).printed(/On the other machine, run:\s+nt recv/);
});

test('a private certificate authority is trusted by NODE_EXTRA_CA_CERTS, and the health check speaks TLS', async () => {
  const cwd = scratch();
  const request =
    'req -x509 -newkey ed25519 -nodes -subj /CN=nt -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert';
  execFileSync('openssl', request.split(' '), { cwd, stdio: 'pipe' });
  const tls = { NT_SERVE_TLS_CERT: 'cert', NT_SERVE_TLS_KEY: 'key' };
  const { url } = await serve([], { cwd, env: tls });
  await succeeds(nt(['__health'], { env: { ...tls, NT_SERVE_PORT: new URL(url).port } }));
  const send = (env) => nt(['send', '--text', 'hello', '--yes', '--server', url], { cwd, env });
  expect((await send().exit).stderr).toContain('NODE_EXTRA_CA_CERTS');
  await send({ NODE_EXTRA_CA_CERTS: 'cert' }).code();
});

test('V8 takes the code cache', async () => {
  const flags = {
    env: { NT_NODE_OPTS: `--require ${fileURLToPath(new URL('report-caches.cjs', import.meta.url))}` },
  };
  expect(await output(nt(['--version'], flags))).toContain('nt: cache accepted\n');
});

test('--licenses has the notices of Node, of every package and of the native libraries', async () => {
  const text = await output(nt(['--licenses']));
  for (const name of [
    manifest.name,
    ...Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }),
  ])
    expect(text).toMatch(new RegExp(`^==== ${name} [\\d.]+ ====\\n\\n(?!Licence: )`, 'm'));
  for (const words of [
    'Node.js is licensed',
    'Mozilla Public License Version 2.0',
    'libdatachannel',
    'libsodium',
  ])
    expect(text).toContain(words);
});

test.each([
  [
    'a Node with shared libraries',
    () => ['--node', join(condaNode('linux-64'), 'bin/node')],
    /shared libraries \(.*libuv/,
  ],
  ['what is not Node', () => ['--node', '/bin/true'], /is not Node/],
  ["to go without Node's licence", () => ['--node-license', BUILD], /must carry Node's LICENSE/],
  ['an unknown flag', () => ['--windows'], /Usage: npm run binary/],
])('the build refuses %s, and leaves nothing', async (_, flags, reason) => {
  const folder = scratch();
  const { status, stderr } = await start([process.execPath, BUILD, ...flags(), '--out', join(folder, 'nt')])
    .exit;
  expect([status, stderr, fs.readdirSync(folder)]).toEqual([1, expect.stringMatching(reason), []]);
});
