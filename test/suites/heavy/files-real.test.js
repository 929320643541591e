import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { grow, inventory, link, plant, read, stamped } from '../../node/disk/trees.js';
import { nt, transfer } from '../../support/nt.js';
import { inMemory, noise, scratch } from '../../support/scratch.js';

const CHECKOUT = fileURLToPath(new URL('../../..', import.meta.url));

async function delivered(...args) {
  const { sent, received } = await transfer(...args);
  expect([sent.status, received.status], sent.stderr + received.stderr).toEqual([0, 0]);
  return { sent, received };
}

/** Expects the tree to arrive equal, but for links that leave it, each of which must be named. */
async function arrivesEqual(from) {
  const dir = grow({});
  const { sent } = await delivered([from, '--name', 'copy'], [dir]);
  const expected = inventory(from);
  const links = Object.keys(expected).filter((name) => expected[name].startsWith('-> '));
  const leaving = links.filter((name) => {
    const target = fs.readlinkSync(join(from, name));
    return isAbsolute(target) || relative('.', join(dirname(name), target)).startsWith('..');
  });
  for (const name of leaving) delete expected[name];
  expect(inventory(join(dir, 'copy'))).toEqual(expected);
  const warnings = sent.events.filter(({ event }) => event === 'warning').map(({ message }) => message);
  expect(warnings.sort()).toEqual(leaving.sort().map((name) => expect.stringContaining(`/${name}"`)));
  return { entries: Object.keys(expected).length, links: links.length - leaving.length };
}

test('this checkout arrives equal, with node_modules', async () => {
  // Other tests and tools write to the checkout while this one runs.
  const still = join(scratch(), 'checkout');
  execFileSync('cp', ['-a', CHECKOUT, still]);
  const { entries, links } = await arrivesEqual(still);
  expect(entries).toBeGreaterThan(5000);
  expect(links).toBeGreaterThan(5);
});

test('the time-zone data arrives equal, with its links', async () => {
  expect((await arrivesEqual('/usr/share/zoneinfo')).links).toBeGreaterThan(100);
});

test('a sparse file of 2^32 + 1 bytes arrives with its marks', async () => {
  const [from, dir] = [join(scratch(), 'sparse'), scratch()];
  const fd = fs.openSync(from, 'w');
  for (const [at, position] of [0, 2 ** 31, 2 ** 32].entries()) fs.writeSync(fd, 'abc'[at], position);
  fs.closeSync(fd);
  const { received } = await delivered([from], [dir]);
  expect(received.events.at(-1).bytes).toBe(2 ** 32 + 1);
  execFileSync('cmp', [from, join(dir, 'sparse')]);
});

test('100,000 small files arrive, with 128 descriptors on each side', async () => {
  const numbered = (count, make) =>
    Object.fromEntries(Array.from({ length: count }, (_, at) => [at, make(at)]));
  const tree = numbered(100, (folder) => numbered(1000, (file) => `${folder} ${file}`));
  const [from, dir] = [plant(join(inMemory(), 'top'), tree), inMemory()];
  await delivered([from], [dir], { prefix: ['prlimit', '--nofile=128'] });
  expect(read(join(dir, 'top'))).toEqual(tree);
});

test('names arrive byte for byte in the C locale, from `../..`', async () => {
  const [from, dir] = [grow({ 写真: { 'e\u0301 🎉': 'x', 'a\nb': {} } }), scratch()];
  await delivered(['..'], [dir], { cwd: join(from, '写真/a\nb'), env: { LC_ALL: 'C' } });
  expect(read(dir)).toEqual(read(from));
});

describe('GNU tar reads', () => {
  const long = 'n'.repeat(120);
  const tree = () => ({
    big: noise()(3_000_001),
    block: noise()(512),
    empty: '',
    [long]: { [long]: { [long]: 'deep' }, hollow: {} },
    far: link(`${long}/${long}/${long}`),
    near: link('写真 🎉'),
    '写真 🎉': stamped('x', { mode: 0o700, mtime: Date.UTC(2300, 0, 1) }),
    'new\nline\\': stamped('old', { mode: 0o400, mtime: Date.UTC(1965, 0, 1) }),
    sealed: stamped({ f: stamped('none', { mode: 0 }) }, { mode: 0o555, mtime: 5000 }),
  });

  test.each(['stdout', 'bundle.tar'])('%s', async (output) => {
    const [from, dir, unpacked] = [grow({ top: tree(), beside: 'b' }), scratch(), grow({})];
    const paths = ['top', 'beside'].map((name) => join(from, name));
    const { received } = await delivered(paths, output === 'stdout' ? ['-'] : [dir, '--tar']);
    const input = output === 'stdout' ? received.stdout : fs.readFileSync(join(dir, output));
    expect(String(execFileSync('tar', ['--version']))).toContain('GNU tar');
    execFileSync('tar', ['--extract', '--warning=no-timestamp', '-C', unpacked], { input });
    const listed = (root) => ({ ...inventory(root, { tickMs: 1000 }), '.': '' });
    expect(listed(unpacked)).toEqual(listed(from));
  });

  test('a size past the 8 GiB of a plain header', async () => {
    const from = plant(join(scratch(), 'huge'), '');
    fs.truncateSync(from, 2 ** 33 + 1);
    const code = await nt(['send', from, '--yes']).code();
    const prefix = ['sh', '-c', '"$@" | head -c 10240 | tar --list --verbose', 'sh'];
    const { stdout } = await nt(['recv', code, '-', '--tar', '--yes'], { prefix }).exit;
    expect(String(stdout)).toMatch(/ 8589934593 .* huge\n/);
  });
});
