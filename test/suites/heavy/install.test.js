// Installs the package outside the checkout, as a user would. Dependencies come from npm's cache or registry.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import manifest from '../../../package.json' with { type: 'json' };
import { grow, inventory } from '../../node/disk/trees.js';
import { LOOPBACK, start } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** The working tree as a fresh clone would have it. */
function freshCopy() {
  const copy = scratch();
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files)
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  return copy;
}

const SOURCES = {
  'a tarball'() {
    const copy = freshCopy();
    for (const folder of ['dist', ...manifest.bundleDependencies.map((name) => `node_modules/${name}`)])
      cpSync(join(ROOT, folder), join(copy, folder), { recursive: true });
    return join(copy, run(copy, 'npm', 'pack', '--ignore-scripts', '--silent').trim());
  },
  'a git URL'() {
    const copy = freshCopy();
    run(copy, 'git', 'init', '-q');
    run(copy, 'git', 'add', '.');
    run(copy, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.test', 'commit', '-qm', 'test');
    return `git+${pathToFileURL(copy)}`;
  },
};

const PROGRAM = `
import { receive, send, type TransferEvent } from 'nt-transfer';
import { createServer } from 'nt-transfer/signaling';

const server = await createServer({ host: '127.0.0.1', port: 0 });
const options = { server: server.url, interface: '${LOOPBACK}', path: 'webrtc' } as const;
const onEvent = (event: TransferEvent) => {
  if (event.event === 'code') receive(event.code, options).then(({ text }) => console.log(text));
};
await send({ text: 'by the library' }, { ...options, pq: true, onEvent });
await server.close();
`;

test.each(Object.keys(SOURCES))(
  'installed from %s, the command and the typed library transfer',
  async (source) => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
    run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', SOURCES[source]());

    const command = join(cwd, 'node_modules/.bin/nt');
    const sender = start([command, 'send', 'package.json'], { cwd });
    const received = await start([command, 'recv', await sender.code(), 'in', '--yes'], { cwd }).exit;
    expect([(await sender.exit).status, received.status], received.stderr).toEqual([0, 0]);
    expect(readFileSync(join(cwd, 'in/package.json'))).toEqual(readFileSync(join(cwd, 'package.json')));

    writeFileSync(join(cwd, 'program.ts'), PROGRAM);
    const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node', '--skipLibCheck'];
    run(cwd, join(ROOT, 'node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', ...types, 'program.ts');
    const { status, stdout, stderr } = await start([process.execPath, 'program.js'], { cwd }).exit;
    expect([status, String(stdout), stderr]).toEqual([0, 'by the library\n', '']);
  },
);

test('installed globally from a git URL, the command is whole and sends a folder', async () => {
  const [prefix, cwd] = [scratch(), grow({ photos: { 'a.jpg': 'a', raw: { 'b.raw': 'b' } } })];
  const npm = (...args) =>
    spawnSync('npm', [...args, '--global', '--prefix', prefix], { cwd, encoding: 'utf8' });
  const installed = npm('install', '--prefer-offline', '--no-audit', SOURCES['a git URL']());
  expect(installed.status, installed.stderr).toBe(0);
  // npm only warns of the files that it loses while unpacking.
  expect(installed.stderr).not.toContain('TAR_ENTRY_ERROR');
  expect(npm('ls', '--all')).toMatchObject({ status: 0 });

  const nt = (...args) => start([join(prefix, 'bin/nt'), ...args, '--yes', '--path', 'webrtc'], { cwd });
  const sender = nt('send', 'photos', '--pq');
  const received = await nt('recv', await sender.code(), 'in').exit;
  expect([(await sender.exit).status, received.status], received.stderr).toEqual([0, 0]);
  expect(inventory(join(cwd, 'in/photos'))).toEqual(inventory(join(cwd, 'photos')));
});

test('in a fresh clone, npm start prints a line that receives the file in another terminal', async () => {
  const [clone, elsewhere] = [freshCopy(), scratch()];
  const sender = start(['npm', 'start', '--', 'send', 'README.md'], {
    cwd: clone,
    env: { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS },
  });
  const [line] = await sender.printed(/^ *\S.* recv \d+-\S+.*(?=\n)/m);
  const received = await start(['sh', '-c', `${line} --yes`], { cwd: elsewhere }).exit;
  expect([(await sender.exit).status, received.status], received.stderr).toEqual([0, 0]);
  expect(readFileSync(join(elsewhere, 'README.md'))).toEqual(readFileSync(join(ROOT, 'README.md')));
});
