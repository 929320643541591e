// Where the executable unpacks native code.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { digest } from '../../support/scratch.js';
import { bareHost, succeeds, USER } from './root.js';

const CACHE = '/home/.cache/nt/datachannel';
const OFFLINE = ['unshare', '--net', 'sh', '-ec', 'ip link set lo up; exec "$@"', 'sh'];
const LOADS = { status: 'ok' };

let host;
beforeEach(() => void (host = bareHost(OFFLINE)));

const list = (path) => fs.readdirSync(host.at(path));
const cachedFile = () => host.at(join(CACHE, list(CACHE)[0]));

async function loadEngine(options) {
  const { events } = await succeeds(host.nt(['doctor', '--json', '--engine', 'datachannel'], options));
  return events.find(({ topic }) => topic === 'engine');
}

test('many that start at once all load it, and leave one private file, which is then reused', async () => {
  expect(await Promise.all(Array.from({ length: 6 }, () => loadEngine()))).toMatchObject(
    Array(6).fill(LOADS),
  );
  expect([list(CACHE), list('/tmp')]).toEqual([[expect.stringMatching(/^\w+\.node$/)], []]);
  const first = fs.statSync(cachedFile());
  for (const path of [host.at(CACHE), cachedFile()]) expect(fs.statSync(path).mode & 0o777).toBe(0o700);
  expect(await loadEngine()).toMatchObject(LOADS);
  expect(fs.statSync(cachedFile()).ino).toBe(first.ino);
});

test("a damaged copy is replaced, and another version's is removed", async () => {
  await loadEngine();
  const [path, whole] = [cachedFile(), await digest(cachedFile())];
  const flipBit = () =>
    fs.writeFileSync(
      path,
      fs.readFileSync(path).map((byte, at) => (at === 5e6 ? byte ^ 1 : byte)),
    );
  const fromAnotherVersion = () => fs.renameSync(path, host.at(join(CACHE, '0123456789abcdef.node')));
  for (const spoil of [flipBit, () => fs.truncateSync(path, 1e6), fromAnotherVersion]) {
    spoil();
    expect(await loadEngine()).toMatchObject(LOADS);
    expect([list(CACHE).length, await digest(path)]).toEqual([1, whole]);
  }
});

test.each([
  ['read-only', { mounts: { '/home': 'ro' } }],
  ['noexec', { mounts: { '/home': 'noexec' } }],
  ['unknown', { env: { HOME: '' } }],
])('with a home that is %s, it loads through /tmp and leaves nothing there', async (_, options) => {
  expect(await loadEngine(options)).toMatchObject(LOADS);
  expect(list('/tmp')).toEqual([]);
});

test('nothing is put in a cache folder that others can write to', async () => {
  fs.mkdirSync(host.at('/home/.cache'));
  fs.chownSync(host.at('/home/.cache'), USER, USER);
  fs.chmodSync(host.at('/home/.cache'), 0o777);
  expect(await loadEngine()).toMatchObject(LOADS);
  expect(list('/home/.cache')).toEqual([]);
});

test("root with another user's HOME, as under sudo, puts nothing there", async () => {
  expect(await loadEngine({ user: 0 })).toMatchObject(LOADS);
  expect(list('/home')).toEqual([]);
});

test('with nowhere to run it from, the doctor says what to do, and that works', async () => {
  const mounts = { '/home': 'noexec', '/tmp': 'noexec' };
  expect(await loadEngine({ mounts })).toMatchObject({
    status: 'warning',
    message: expect.stringMatching(/did not load: \/home\/\.cache\/nt.*; \/tmp\/nt-.* set TMPDIR/),
  });
  fs.mkdirSync(host.at('/work'));
  fs.chownSync(host.at('/work'), USER, USER);
  expect(await loadEngine({ mounts, env: { TMPDIR: '/work' } })).toMatchObject(LOADS);
});

test('what else lies in the cache folder stays', async () => {
  await loadEngine();
  fs.renameSync(cachedFile(), host.at(join(CACHE, 'thesis.txt')));
  expect(await loadEngine()).toMatchObject(LOADS);
  expect(list(CACHE)).toContain('thesis.txt');
});

test.each(['/tmp/nt', '/tmp/nt/datachannel'])("another user's link at %s is not followed", async (link) => {
  const OTHER = USER + 1;
  fs.mkdirSync(host.at('/home/docs'));
  fs.chownSync(host.at('/home/docs'), USER, USER);
  if (dirname(link) !== '/tmp') {
    fs.mkdirSync(host.at(dirname(link)));
    fs.chownSync(host.at(dirname(link)), OTHER, OTHER);
  }
  fs.symlinkSync('/home/docs', host.at(link));
  fs.lchownSync(host.at(link), OTHER, OTHER);
  expect(await loadEngine({ env: { XDG_CACHE_HOME: '/tmp' } })).toMatchObject(LOADS);
  expect(list('/home/docs')).toEqual([]);
});
