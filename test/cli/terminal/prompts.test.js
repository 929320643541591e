import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { writeNoise } from '../../support/scratch.js';
import { CTRL_C, CTRL_D, inTerminal } from '../terminal.js';
import { CONTENT, sharedServer, workplace } from '../workplace.js';

const server = sharedServer();
const ACCEPT = /Accept\? \[y\/N\]/;
const SAME_DIGITS = /same digits\? \[y\/N\]/;
const COLOR = /\[[\d;]+m/;

/** A sender with no terminal, and a receiver on one. `CODE` in `line` is replaced. */
async function offered(line, { args = ['note.txt'], place = workplace(server), env, columns } = {}) {
  const sender = place.run(['send', ...args]);
  const code = await sender.code();
  const receiver = inTerminal(line.replace('CODE', code), { ...place.options(env), columns });
  const statuses = async () => [(await sender.exit).status, (await receiver.exit).status];
  return { ...place, sender, receiver, code, statuses };
}

test('the offer shows every top-level name, escaped, and asks until the answer is clear', async () => {
  const place = workplace(server);
  mkdirSync(place.at('.ssh'));
  writeFileSync(place.at('a\x1b]0;x\x07'), '');
  const args = ['note.txt', '.ssh', 'a\x1b]0;x\x07'];
  const { receiver, statuses, at } = await offered('nt recv CODE out 2>log </dev/null', { args, place });
  await receiver.answer(ACCEPT, 'maybe\r');
  await receiver.answer(/Please answer y or n/, 'Y\r');
  expect(await statuses()).toEqual([0, 0]);
  const { screen } = await receiver.exit;
  for (const name of ['note.txt', '.ssh/', 'a\\x1b]0;x\\x07']) expect(screen).toContain(`  ${name}\r\n`);
  expect(readFileSync(at('out/note.txt'), 'utf8')).toBe(CONTENT);
});

test('names that matter are right above the question, however many others there are', async () => {
  const place = workplace(server);
  const names = ['.bash_profile', 'note.txt', ...Array.from({ length: 300 }, (_, n) => `.photo-${n}.jpg`)];
  for (const name of names) writeFileSync(place.at(name), '');
  const { receiver } = await offered('nt recv CODE --overwrite', { args: names, place });
  const [lines] = await receiver.printed(/(.*\r\n){3}.*Accept, replacing/);
  expect(lines).toMatch(
    /^\S*Already there: .* and 297 more\r\nHidden: .* and 295 more\r\n.*: \.bash_profile\r\n/,
  );
  expect(lines.length).toBeLessThan(400);
});

test('--verify with --yes warns that the digits are not checked, even with -q', async () => {
  const { receiver, statuses } = await offered('nt recv CODE out --verify -qy');
  expect(await statuses()).toEqual([0, 0]);
  expect((await receiver.exit).screen).toMatch(/^Warning: .*the digits are not checked/);
});

test.each([
  ['n', 'n\r'],
  ['Enter', '\r'],
  ['the end of input', CTRL_D],
])('%s declines, and both sides exit 8', async (_, keys) => {
  const { receiver, sender, statuses, at } = await offered('nt recv CODE out');
  await receiver.answer(ACCEPT, keys);
  expect(await statuses()).toEqual([8, 8]);
  expect((await sender.exit).stderr).toMatch(/^Error: .*declined/m);
  expect(existsSync(at('out/note.txt'))).toBe(false);
});

test('input that ended before the prompt declines too', async () => {
  const { receiver, statuses } = await offered('nt recv CODE out');
  receiver.type(CTRL_D);
  expect(await statuses()).toEqual([8, 8]);
});

test('keys typed before the prompt do not answer it', async () => {
  const { receiver, statuses } = await offered('nt recv CODE out');
  receiver.type('y\ry\ry');
  await receiver.answer(ACCEPT, '\r');
  expect(await statuses()).toEqual([8, 8]);
});

test('Ctrl-C at a prompt is exit 130, and the terminal is as it was', async () => {
  const { receiver, sender } = await offered('stty -g; nt recv CODE out; echo "status $?"; stty -g');
  await receiver.answer(ACCEPT, CTRL_C);
  const lines = (await receiver.exit).screen.trim().split('\r\n');
  expect(lines.slice(-2)).toEqual(['status 130', lines[0]]);
  expect((await sender.exit).status).toBe(8);
});

test('a prompt goes away when the peer does', async () => {
  const { receiver, sender, statuses } = await offered('nt recv CODE out');
  await receiver.printed(ACCEPT);
  sender.child.kill('SIGINT');
  expect(await statuses()).toEqual([130, 8]);
});

test('with --pq both users compare the same digits, also when stdin is the data', async () => {
  const { options, at } = workplace(server);
  const sender = inTerminal('nt send - --pq --stdin-name piped <note.txt', options());
  const receiver = inTerminal(`nt recv ${await sender.code()}`, options());
  const digits = async (side) => (await side.printed(/digits: (\d{3} \d{3})/))[1];
  expect(await digits(sender)).toBe(await digits(receiver));
  for (const side of [sender, receiver]) await side.answer(SAME_DIGITS, 'y\r');
  await receiver.answer(ACCEPT, 'y\r');
  expect([(await sender.exit).status, (await receiver.exit).status]).toEqual([0, 0]);
  expect(readFileSync(at('piped'), 'utf8')).toBe(CONTENT);
});

test('refusing the digits with --verify is exit 7 on both sides, before any name is shown', async () => {
  const { receiver, statuses } = await offered('nt recv CODE --verify');
  await receiver.answer(SAME_DIGITS, 'n\r');
  expect(await statuses()).toEqual([7, 7]);
  expect((await receiver.exit).screen).not.toContain('note.txt');
});

test('with no code it asks for one, objects to a typo, and completes words', async () => {
  const { receiver, code, statuses } = await offered('nt recv --yes');
  const [slot, ...words] = code.split('-');
  await receiver.answer(/Code/, `${slot}-gutiar-ocean-tiger\r`);
  await receiver.printed(/Did you mean "guitar"/);
  for (const key of `${slot}-guit\t`) receiver.type(key);
  await receiver.answer(new RegExp(`${slot}-guitar`), `\x15${slot} ${words.join(' ')}\r`);
  expect(await statuses()).toEqual([0, 0]);
});

test.each([
  ['text', ['--text', 'one\ttwo\n\x1b[2Jthree'], ''],
  ['a file', ['note.txt'], '-'],
])('%s is escaped on a terminal', async (_, args, dir) => {
  const place = workplace(server);
  writeFileSync(place.at('note.txt'), 'one\ttwo\n\x1b[2Jthree');
  const { receiver } = await offered(`nt recv CODE ${dir} -qy`, { args, place });
  expect((await receiver.exit).screen).toBe('one\ttwo\r\n\\x1b[2Jthree\r\n');
});

test.each([
  [100, '', /█+░+ +\d+% .* of 1.50 MB .*B\/s +\d+s left +(tcp|webrtc)/],
  [30, '1', /\d+% +[\d.]+ \w+\/s/],
])('the bar fits %d columns, with NO_COLOR="%s"', async (columns, noColor, pattern) => {
  const place = workplace(server);
  await writeNoise(place.at('big'), 1.5e6);
  const args = ['big', '--limit', '1M'];
  const { receiver } = await offered('nt recv CODE out -y', {
    args,
    place,
    columns,
    env: { NO_COLOR: noColor },
  });
  const { screen, status } = await receiver.exit;
  const bars = stripVTControlCharacters(screen)
    .split('\r')
    .filter((line) => line.includes('%'));
  expect(status).toBe(0);
  expect(bars).toContainEqual(expect.stringMatching(pattern));
  expect(Math.max(...bars.map((line) => line.length))).toBeLessThan(columns);
  expect(COLOR.test(screen)).toBe(noColor === '');
});
