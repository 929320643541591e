// `nt pipe` as real processes.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inTerminal, shell } from '../cli/terminal.js';
import { nt } from '../support/nt.js';
import { ownCode } from '../support/own-code.js';
import { noise, scratch } from '../support/scratch.js';

const statuses = async (...sides) =>
  (await Promise.all(sides.map(({ exit }) => exit))).map(({ status }) => status);

test('bytes cross both ways at once, and the code is on stderr', async () => {
  const [there, back] = [noise(1)(9_000_000), noise(2)(5_000_000)];
  const host = nt(['pipe']);
  const guest = nt(['pipe', await host.code()]);
  host.child.stdin.end(there);
  guest.child.stdin.end(back);
  const [hosted, joined] = await Promise.all([host.exit, guest.exit]);
  expect([hosted.status, joined.status, hosted.stdout.equals(back), joined.stdout.equals(there)]).toEqual([
    0,
    0,
    true,
    true,
  ]);
  expect(hosted.stderr).toMatch(/nt(\.js"?)? pipe \d+-\S+-io\n/);
  expect(hosted.stderr).not.toContain('browser');
});

test('stdout ends when the other input does, so an answer can follow the whole question', async () => {
  const [cwd, code] = [scratch(), ownCode('sort-correct-horse')];
  const host = nt(['pipe', '--code', code]);
  const guest = shell(`mkfifo back; nt pipe ${code} < back | sort > back`, { cwd });
  host.child.stdin.end('b\na\n');
  expect([String((await host.exit).stdout), ...(await statuses(host, guest))]).toEqual(['a\nb\n', 0, 0]);
});

test('neither side succeeds when one cannot put out what it got', async () => {
  const host = nt(['pipe']);
  const guest = nt(['pipe', await host.code()]);
  guest.child.stdout.destroy();
  guest.child.stdin.end();
  host.child.stdin.end('lost');
  expect(await statuses(host, guest)).toEqual([6, 6]);
});

test('an interrupted side is never taken for the end of its input', async () => {
  const host = nt(['pipe']);
  const guest = nt(['pipe', await host.code()]);
  guest.child.stdin.end();
  host.child.stdin.write('half');
  await once(guest.child.stdout, 'data');
  host.child.kill('SIGINT');
  expect(await statuses(host, guest)).toEqual([130, 8]);
});

test('a side that reads a terminal and writes a file ends with the other', async () => {
  const cwd = scratch();
  const host = nt(['pipe']);
  host.child.stdin.end('all of it');
  const guest = inTerminal(`nt pipe ${await host.code()} > out`, { cwd });
  expect([...(await statuses(host, guest)), readFileSync(join(cwd, 'out'), 'utf8')]).toEqual([
    0,
    0,
    'all of it',
  ]);
});

test('the wrong verb gives the right line, which then works', async () => {
  const host = nt(['pipe']);
  const code = await host.code();
  for (const args of [
    ['recv', code, '--yes'],
    ['connect', code],
    ['send', '--text', 'x', '--code', code],
  ]) {
    const { status, stderr } = await nt([...args, '--server', 'lan']).exit;
    expect([status, stderr]).toEqual([
      2,
      `Error: This code is for a pipe.\nHint: Run: nt pipe --server lan ${code}\n`,
    ]);
  }
  const guest = nt(['pipe', code]);
  for (const side of [host, guest]) side.child.stdin.end();
  expect(await statuses(host, guest)).toEqual([0, 0]);
});
