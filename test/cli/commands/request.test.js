import { appendFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeCode } from '../../../src/code/index.js';
import { digest, writeNoise } from '../../support/scratch.js';
import { inTerminal } from '../terminal.js';
import { CONTENT, sharedServer, workplace } from '../workplace.js';

const server = sharedServer();
const QR = /█{20}/;

const statuses = (...commands) => Promise.all(commands.map(async ({ exit }) => (await exit).status));
const ending = ({ exit }) => exit.then(({ status, events }) => [status, events.at(-1).message]);

test('on the LAN, after wrong verbs and typing errors that spend nothing', async () => {
  const { run, at } = workplace();
  const requester = run(['request', 'out', '--yes']);
  const code = await requester.code();
  expect(code).toMatch(/^\d+(-[a-z]+){3}-up$/);

  const rightLine = `This code is for sending files or text.\nHint: Run: nt send PATH --code ${code}\n`;
  const offered = makeCode('4932').text;
  const mistakes = [
    [['recv', code, 'new', '--yes'], rightLine],
    [['request', code], rightLine],
    [['send', 'note.txt', code], rightLine],
    [['send', 'note.txt', '--code', offered], `Run: nt recv ${offered}\n`],
    [['send', 'note.txt', '--code', code.slice(0, -3)], 'is "-up" missing?'],
    [['send', 'note.txt', '--code', code, '--words', '4'], "--words cannot go with a request's code"],
  ];
  for (const [args, message] of mistakes)
    expect(await run(args).exit).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });

  const sent = await run(['send', 'note.txt', '--code', code]).exit;
  const { status, stderr } = await requester.exit;
  expect([sent.status, String(sent.stdout), status]).toEqual([0, '', 0]);
  expect(readFileSync(at('out/note.txt'), 'utf8')).toBe(CONTENT);
  expect(readdirSync(at())).toEqual(['note.txt', 'out']);
  expect(stderr).not.toMatch(QR);
});

test('at a terminal it draws the QR code and asks, and its line brings the server along', async () => {
  const { run, at, options } = workplace(server);
  const requester = inTerminal('nt request out', options());
  const [, line] = await requester.printed(/in place of PATH:\r\n +(nt send PATH --server .*)\r/);
  await requester.printed(QR);
  const sender = run(['send', 'note.txt'], { NT_SERVER: '', NT_CODE: line });
  await requester.answer(/note\.txt[^]*Accept\?/, 'y\r');
  expect(await statuses(sender, requester)).toEqual([0, 0]);
  expect(readFileSync(at('out/note.txt'), 'utf8')).toBe(CONTENT);
});

test('a decline ends both sides', async () => {
  const { run, options } = workplace(server);
  const requester = inTerminal('nt request out', options());
  const sender = run(['send', 'note.txt', '--json', '--code', await requester.code()]);
  await requester.answer(/Accept\?/, 'n\r');
  expect(await ending(sender)).toEqual([8, 'The receiver declined the transfer.']);
  expect(await statuses(requester)).toEqual([8]);
});

test('a file that changes while the sender waits ends both sides', async () => {
  const { run, at, options } = workplace(server);
  const requester = inTerminal('nt request out', options());
  const sender = run(['send', 'note.txt', '--code', await requester.code()]);
  await requester.printed(/Accept\?/);
  appendFileSync(at('note.txt'), 'more');
  requester.type('y\r');
  expect(await statuses(sender, requester)).toEqual([6, 6]);
  expect((await requester.exit).screen).toMatch(/The sender failed: .*note\.txt/);
  expect(existsSync(at('out/note.txt'))).toBe(false);
});

test('with -, stdout holds only what a post-quantum link was sent', async () => {
  const { run } = workplace(server);
  const requester = run(['request', '-', '--yes', '--pq', '--qr']);
  const [link] = await requester.printed(/http\S+#\S+-up-pq/);
  expect(await statuses(run(['send', 'note.txt', '-y', '--code', link], { NT_SERVER: '' }))).toEqual([0]);
  const { status, stdout, stderr } = await requester.exit;
  expect([status, String(stdout)]).toEqual([0, CONTENT]);
  expect(stderr).toMatch(/^Code: /m);
  expect(stderr).toMatch(QR);
});

test('Ctrl-C tells the requester, and a new request resumes', async () => {
  const { run, at } = workplace(server);
  await writeNoise(at('big'), 30e6);
  const first = run(['request', 'out', '--yes', '--json']);
  const sender = run(['send', 'big', '--limit', '2M', '--json', '--code', await first.code()]);
  await sender.event('progress', ({ bytes }) => bytes > 1.5e6);
  sender.child.kill('SIGINT');
  expect(await ending(sender)).toEqual([130, 'Interrupted.']);
  expect(await ending(first)).toEqual([8, 'The sender cancelled the transfer.']);

  const second = run(['request', 'out', '--yes', '--json']);
  expect(await statuses(run(['send', 'big', '--code', await second.code()]), second)).toEqual([0, 0]);
  expect(second.events().at(-1).resumedBytes).toBeGreaterThan(0);
  expect(await digest(at('out/big'))).toBe(await digest(at('big')));
});

test('a wrong secret ends both sides', async () => {
  const { run } = workplace(server);
  const requester = run(['request', 'out', '--yes']);
  const guess = makeCode((await requester.code()).split('-')[0], { purpose: 'request', words: 8 }).text;
  expect(await statuses(run(['send', 'note.txt', '--code', guess]), requester)).toEqual([7, 7]);
});

test.each([
  ['the LAN', undefined],
  ['a server', server],
])('a chosen code is answered by the usual nt send --code, on %s', async (_, where) => {
  const { run, at } = workplace(where);
  const code = `ask${process.pid}-correct-horse`;
  const requester = run(['request', 'out', '--yes', '--code', code]);
  await requester.printed(new RegExp(`send PATH .*--code ${code}\n`));
  expect(await statuses(run(['send', 'note.txt', '--code', code]), requester)).toEqual([0, 0]);
  expect(readFileSync(at('out/note.txt'), 'utf8')).toBe(CONTENT);
});

test.each([
  [['note.txt/inside', '--yes'], 6, /note\.txt/],
  [[], 2, /no terminal on which to accept the offer/],
  [['--yes', '--qr', '--code', 'team-correct-horse'], 2, /no link/],
])('no code is issued for %j', async (args, status, message) => {
  const exit = await workplace(server).run(['request', ...args]).exit;
  expect([exit.status, String(exit.stdout), exit.stderr]).toEqual([
    status,
    '',
    expect.stringMatching(message),
  ]);
});
