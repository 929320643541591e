import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { namespace } from '../../node/disk/namespace.js';
import { grow, inventory, link, stamped } from '../../node/disk/trees.js';
import { nt, transfer } from '../../support/nt.js';
import { noise } from '../../support/scratch.js';

const SIZE = 16e6;
const random = noise(process.env.SEED ?? 9382);
const between = (low, high) => low + ((high - low) * random(4).readUInt32BE()) / 2 ** 32;

const ITEMS = {
  file: () => random(SIZE),
  tree() {
    const files = (count) =>
      Object.fromEntries(Array.from({ length: count }, (_, at) => [at, random(40_000)]));
    const sealed = stamped(files(100), { mode: 0o555, mtime: 1e12 });
    return { a: sealed, b: random(SIZE / 2), c: files(100), empty: {}, l: link('b') };
  },
};

const bytesIn = (dir) =>
  fs
    .readdirSync(dir, { recursive: true })
    .filter((name) => !name.startsWith('.nt-claim'))
    .map((name) => fs.lstatSync(join(dir, name)))
    .reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);

async function killAndResume(kind, path, victim) {
  const [from, dir] = [join(grow({ item: ITEMS[kind]() }), 'item'), grow({})];
  const points = [between(0.05, 0.4), between(0.5, 0.65)];
  const { prefix, proc } = await namespace();
  const flags = ['--yes', '--json', '--path', path];

  for (const point of points) {
    const sender = nt(['send', from, '--limit', '4M', ...flags], { prefix });
    const receiver = nt(['recv', await sender.code(), dir, ...flags], { prefix });
    await receiver.event('progress', ({ bytes, checking }) => !checking && bytes > point * SIZE);
    const [killed, survivor] = victim === 'sender' ? [sender, receiver] : [receiver, sender];
    killed.child.kill('SIGKILL');
    expect((await killed.exit).signal).toBe('SIGKILL');
    survivor.child.kill('SIGINT');
    expect((await survivor.exit).status).toBe(130);
    expect(fs.readdirSync(dir)).not.toContain('item');
  }

  const onLoopback = () => Number(/lo:\s*(\d+)/.exec(fs.readFileSync(`${proc}/net/dev`, 'utf8'))[1]);
  const [held, before] = [bytesIn(dir), onLoopback()];
  const { sent, received } = await transfer([from, '--path', path], [dir, '--path', path], { prefix });
  expect([sent.status, received.status], sent.stderr + received.stderr).toEqual([0, 0]);
  expect(fs.readdirSync(dir)).toEqual(['item']);
  expect(inventory(join(dir, 'item'))).toEqual(inventory(from));
  expect(held).toBeGreaterThan(SIZE / 2);
  expect(received.events.at(-1)).toMatchObject({ event: 'done', path, bytes: SIZE, resumedBytes: held });
  // Everything that the kernel carried, with headers, acknowledgements and the handshake.
  expect((onLoopback() - before) / (SIZE - held)).toBeLessThan(1.5);
}

test.each([
  ['file', 'tcp'],
  ['tree', 'tcp'],
  ['file', 'webrtc'],
  ['tree', 'webrtc'],
])('a %s over %s resumes after kill -9 of either side', async (kind, path) => {
  await Promise.all(['sender', 'receiver'].map((victim) => killAndResume(kind, path, victim)));
});
