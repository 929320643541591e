// What the executable loads on demand, where the end-to-end tests that vitest.config.js names do not reach it.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { pageFolder } from '../../../src/node/page/folder.js';
import { pairOf } from '../../contacts/support.js';
import { plant, read } from '../../node/disk/trees.js';
import { mailboxServer } from '../../rooms/support/mailbox.js';
import { openLab } from '../../support/lab/lab.js';
import { NT, nt, serve, start, transfer } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { startRedis } from '../cluster/cluster.js';
import { succeeds } from './root.js';

const TREE = { top: { kept: 'kept', 'left.log': 'left out' } };

async function deliver(sendArgs, recvArgs, env) {
  const cwd = plant(scratch(), TREE);
  const { sent, received } = await transfer(sendArgs, recvArgs, { cwd, env });
  expect([sent.status, received.status], sent.stderr + received.stderr).toEqual([0, 0]);
  return { cwd, ...received };
}

test('--pq, --exclude and a tar stream, through a server that keeps its rooms in Redis', async () => {
  const redis = await startRedis();
  const { url } = await serve(['--redis', redis.url]);
  const { stdout } = await deliver(['top', '--pq', '--exclude', '*.log'], ['-'], { NT_SERVER: url });
  expect(String(execFileSync('tar', ['-t'], { input: stdout }))).toBe('top/\ntop/kept\n');
  const stats = execFileSync('redis-cli', ['-u', redis.url, 'info', 'commandstats']);
  expect(String(stats)).toContain('cmdstat_publish');
});

test('a SOCKS proxy that the environment names', async () => {
  const lab = await openLab('lan', onTestFinished);
  await nt(['serve', '--port', '1234'], lab.on('s')).printed(/Listening/);
  const proxy = start([...lab.prefix('s'), 'microsocks', '-p', '1080']);
  await lab.listening('s', 1080);
  const env = { NT_SERVER: 'server.test:1234', ALL_PROXY: 'socks5://server.test:1080' };
  const { received } = await transfer(['--text', 'hello'], [], lab.on('a', env));
  expect(String(received.stdout), received.stderr).toBe('hello');
  await proxy.printed(/connected to server\.test:1234/);
});

test("a folder by magic-wormhole's protocol, with libsodium", async () => {
  const [{ url }, cache] = [await mailboxServer(), scratch()];
  const flags = ['--wormhole', '-v'];
  const { cwd, stderr } = await deliver(['top', ...flags], ['in', ...flags], {
    NT_SERVER: url,
    XDG_CACHE_HOME: cache,
  });
  expect(read(join(cwd, 'in'))).toEqual(TREE);
  expect(stderr).not.toContain('encrypting in JavaScript');
  expect(fs.readdirSync(join(cache, 'nt/sodium'))).toHaveLength(1);
});

test("a contact's inbox", async () => {
  const [laptop, desk] = Object.values(pairOf()).map((contact) => {
    const cwd = plant(scratch(), {
      ...TREE,
      'contacts.json': JSON.stringify({ version: 1, contacts: [contact] }),
    });
    return { cwd, peer: contact.name, env: { NT_CONFIG: join(cwd, 'config.json') } };
  });
  const inbox = nt(['inbox', 'in', '--json'], desk);
  await inbox.event('ready');
  await succeeds(nt(['send', 'top', '--to', laptop.peer], laptop));
  await inbox.event('done');
  expect(read(join(desk.cwd, 'in', desk.peer))).toEqual(TREE);
});

test('web-export writes what the package writes', async () => {
  const [ours, theirs] = [scratch(), scratch()];
  await succeeds(nt(['web-export', ours, '--server', 'nt.example.com']));
  await succeeds(start([process.execPath, NT, 'web-export', theirs, '--server', 'nt.example.com']));
  expect(fs.readdirSync(ours)).toEqual(fs.readdirSync(pageFolder()));
  expect(read(ours)).toEqual(read(theirs));
});

test('completion', async () => {
  expect(String((await succeeds(nt(['completion', 'bash']))).stdout)).toContain('nt __complete');
  expect(String((await succeeds(nt(['__complete', 'web-']))).stdout)).toMatch(/^web-export\t/);
});

test('on auto, a name server that stays silent holds nothing up', async () => {
  const lab = await openLab('lan', onTestFinished);
  await lab.cut('s');
  fs.writeFileSync(`/etc/netns/${lab.name}-a/resolv.conf`, 'nameserver 198.51.100.1\n');
  await lab.run('a', ...'ip neigh replace 198.51.100.1 lladdr 2:0:0:0:0:1 dev eth0'.split(' '));
  // A lookup in the sender's own process would outlast this test.
  const env = { NT_SERVER: 'auto', RES_OPTIONS: 'timeout:30 attempts:5' };
  const { sent, received } = await transfer(['--text', 'hello'], [], lab.on('a', env));
  expect([sent.status, received.status], sent.stderr + received.stderr).toEqual([0, 0]);
  const impatient = lab.on('a', { ...env, RES_OPTIONS: 'timeout:1 attempts:1' });
  await nt(['send', '--text', 'hello', '--yes'], impatient).printed(/no name server answers/);
});
