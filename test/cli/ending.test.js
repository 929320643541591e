import { existsSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { digest, writeNoise } from '../support/scratch.js';
import { shell } from './terminal.js';
import { CONTENT, sharedServer, workplace } from './workplace.js';

const server = sharedServer();
const STACK_TRACE = /^\s+at /m;

/** A transfer that has moved some bytes and, at its limit, has a minute to go. */
async function underWay() {
  const place = workplace(server);
  await writeNoise(place.at('big'), 60e6);
  const sender = place.run(['send', 'big', '--limit', '1M', '--json']);
  const receiver = place.run(['recv', await sender.code(), 'out', '--yes', '--json']);
  await sender.event('progress', ({ bytes }) => bytes > 1.5e6);
  return { ...place, sender, receiver };
}

const ending = async ({ exit }) => exit.then(({ status, events }) => [status, events.at(-1).code]);

test('Ctrl-C while waiting is exit 130 and a line on how to resume', async () => {
  const sender = workplace(server).run(['send', 'note.txt']);
  await sender.code();
  sender.child.kill('SIGINT');
  const { status, stderr } = await sender.exit;
  expect(status).toBe(130);
  expect(stderr).toMatch(/Error: Interrupted\.\nHint: Start again\. To resume [^\n]*\n$/);
});

test('after Ctrl-C the peer is told, and a new code resumes', async () => {
  const { run, at, sender, receiver } = await underWay();
  receiver.child.kill('SIGINT');
  expect([await ending(receiver), await ending(sender)]).toEqual([
    [130, 'aborted'],
    [8, 'cancelled'],
  ]);
  expect(existsSync(at('out/big'))).toBe(false);

  const second = run(['send', 'big']);
  const { status, stderr } = await run(['recv', await second.code(), 'out', '--yes']).exit;
  expect(status).toBe(0);
  expect(stderr).toMatch(/^Checking, [^]* of it was there already/m);
  expect(await digest(at('out/big'))).toBe(await digest(at('big')));
});

test.each([
  ['SIGTERM', 143],
  ['SIGHUP', 129],
])('%s tells the peer too', async (signal, status) => {
  const { sender, receiver } = await underWay();
  sender.child.kill(signal);
  expect([await ending(sender), await ending(receiver)]).toEqual([
    [status, 'aborted'],
    [8, 'cancelled'],
  ]);
});

test('Ctrl-C does not wait for a peer that no longer answers', async () => {
  const { sender, receiver } = await underWay();
  receiver.child.kill('SIGSTOP');
  sender.child.kill('SIGINT');
  expect(await ending(sender)).toEqual([130, 'aborted']);
});

test('Ctrl-C does not wait for a full stdout, nor the peer for an open stdin', async () => {
  const { run } = workplace(server);
  const sender = run(['send', '-', '--json']);
  sender.child.stdin.write(Buffer.alloc(4e6));
  const receiver = run(['recv', await sender.code(), '-', '--yes', '--json']);
  receiver.child.stdout.pause();
  // Bytes have been written, and more than the pipe holds are on their way.
  await receiver.event('progress');
  await setTimeout(300);
  receiver.child.kill('SIGINT');
  expect(await ending(sender)).toEqual([8, 'cancelled']);
  expect(await ending(receiver)).toEqual([130, 'aborted']);
});

test('the sender waits for a slow receiver, and shows no more than that one has taken', async () => {
  const { run, at } = workplace(server);
  await writeNoise(at('big'), 4e6);
  const sender = run(['send', 'big', '--json']);
  const receiver = run(['recv', await sender.code(), '-', '--yes', '--json']);
  receiver.child.stdout.pause();
  await sender.event('progress');
  // The whole file fits the tunnel's window, so by now a sender that counted its own writes would be done.
  await setTimeout(1000);
  expect(sender.events().at(-1)).toMatchObject({ event: 'progress' });
  expect(sender.events().at(-1).bytes).toBeLessThan(2e6);
  receiver.child.stdout.resume();
  expect([(await sender.exit).status, (await receiver.exit).stdout.length]).toEqual([0, 4e6]);
});

test('| head -c1 ends both sides, with no stack trace', async () => {
  const { run, at, options } = workplace(server);
  await writeNoise(at('big'), 20e6);
  const sender = run(['send', 'big']);
  const received = await shell(
    `{ nt recv ${await sender.code()} - -y; echo "status $?" >&2; } | head -c1`,
    options(),
  ).exit;
  const sent = await sender.exit;
  expect([sent.status, received.stdout.length]).toEqual([6, 1]);
  expect(received.stderr).toMatch(/status 6\n$/);
  expect(sent.stderr + received.stderr).not.toMatch(STACK_TRACE);
});

test('a sender carries on when the readers of stdout and stderr have gone', async () => {
  const { run, at } = workplace(server);
  const sender = run(['send', 'note.txt', '-v']);
  const code = await sender.code();
  sender.child.stdout.destroy();
  sender.child.stderr.destroy();
  await run(['recv', code, 'out', '--yes']).exit;
  expect((await sender.exit).status).toBe(0);
  expect(readFileSync(at('out/note.txt'), 'utf8')).toBe(CONTENT);
});

test.each([[[]], [['-']]])(
  'text from stdin reaches a pipe byte for byte with %j, and -q says nothing',
  async (dir) => {
    const { run } = workplace(server);
    const text = `\ufeffpass\x1b[2J\r\n${'wörd '.repeat(50_000)}`;
    const sender = run(['send', '--text', '-', '-q']);
    sender.child.stdin.end(text);
    const received = await run(['recv', await sender.code(), ...dir, '-qy']).exit;
    expect(received.stdout.equals(Buffer.from(text))).toBe(true);
    expect([received.status, received.stderr, (await sender.exit).stderr]).toEqual([0, '', '']);
  },
);

test.each(['', '-'])('text that stdout cannot take is exit 6 on both sides, with %j', async (dir) => {
  const { run, options } = workplace(server);
  const sender = run(['send', '--text', 'the only copy']);
  const received = await shell(`nt recv ${await sender.code()} ${dir} -y 1<note.txt`, options()).exit;
  expect([received.status, (await sender.exit).status]).toEqual([6, 6]);
});
