// What the release left on disk opens in the new version.
import { readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { grow, inventory, link } from '../../node/disk/trees.js';
import { nt, serve, transfer } from '../../support/nt.js';
import { released } from '../../support/released.js';
import { noise, scratch } from '../../support/scratch.js';

test('a config is found, read, used and changed, and the release can still read it', async () => {
  const home = scratch();
  const env = { NT_CONFIG: '', HOME: home, XDG_CONFIG_HOME: join(home, '.config') };
  const config = async (version, ...args) => {
    const { status, stdout, stderr } = await version(['config', ...args], { env }).exit;
    expect(status, stderr).toBe(0);
    return String(stdout);
  };
  const settings = {
    server: (await serve(['--token', 'correct-horse-battery'])).url,
    token: 'correct-horse-battery',
    headers: '{"X-Team":"blue"}',
    ice: 'stun:127.0.0.1:3478',
    path: 'relay',
    engine: 'wrtc',
    timeout: '600',
  };
  for (const setting of Object.entries(settings)) await config(released, 'set', ...setting);
  expect(await config(nt, 'list')).toBe(await config(released, 'list'));

  const { received } = await transfer(['--text', 'hello'], [], { env });
  expect(received.events.at(-1)).toMatchObject({ event: 'done', path: 'relay' });

  await config(nt, 'set', 'timeout', '60');
  expect(await config(released, 'get', 'timeout')).toBe('60\n');
});

const next = noise();

/** Starts a slow transfer between released peers, and returns them once the part holds over 2 MB. */
async function underway(from, dir) {
  const sender = released(['send', from, '--yes', '--limit', '2M']);
  const receiver = released(['recv', await sender.code(), dir, '--yes', '--json']);
  await receiver.event('progress', ({ bytes }) => bytes > 2.2e6);
  sender.child.kill('SIGSTOP');
  return { sender, receiver };
}

test.each([
  ['file', next(20e6)],
  ['tree', { a: { one: next(1e5), two: next(1e5) }, b: next(20e6), c: link('b'), d: {} }],
])('the part and the claim of a killed receiver of a %s are taken over', async (_, item) => {
  const [from, dir] = [join(grow({ item }), 'item'), scratch()];
  const { receiver } = await underway(from, dir);
  receiver.child.kill('SIGKILL');
  await receiver.exit;
  const left = readdirSync(dir).sort();
  expect(left).toEqual([expect.stringMatching(/^\.nt-claim-/), 'item.nt-part']);
  // A minute passes. A fresher claim would first be watched, in case it is from another machine of this name.
  const killedAt = new Date(Date.now() - 60_000);
  utimesSync(join(dir, left[0]), killedAt, killedAt);

  const { sent, received } = await transfer([from], [dir]);
  expect([sent.status, received.status], received.stderr).toEqual([0, 0]);
  expect(received.events.at(-1).resumedBytes).toBeGreaterThan(1e6);
  expect(readdirSync(dir)).toEqual(['item']);
  expect(inventory(join(dir, 'item'))).toEqual(inventory(from));
});

test('the part of a released receiver that still runs is left to it', async () => {
  const [theirs, ours] = [next(8e6), next(1e6)].map((item) => join(grow({ item }), 'item'));
  const dir = scratch();
  const { sender, receiver } = await underway(theirs, dir);
  const { received } = await transfer([ours], [dir]);
  sender.child.kill('SIGCONT');
  expect([received.status, (await receiver.exit).status]).toEqual([0, 0]);
  expect(['item', 'item-1'].map((name) => inventory(join(dir, name)))).toEqual(
    [ours, theirs].map((path) => inventory(path)),
  );
});
