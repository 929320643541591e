// Whatever stdin and stdout are, the bytes pass or the command fails with the cause.
import { readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { isUnderPowerShell } from '../../../src/cli/terminal/stdio-warnings.js';
import { untilCtrlZ } from '../../../src/node/streams/stdio.js';
import { noise } from '../../support/scratch.js';
import { CTRL_D, inTerminal, shell } from '../terminal.js';
import { CONTENT, sharedServer, workplace } from '../workplace.js';

const server = sharedServer();
/** Files may grow to 512 bytes, so a longer write is cut short as on a disk that fills. */
const NEARLY_FULL = 'ulimit -f 1;';

test.each(['send - <.', 'send --text - <.', 'config set token - <.'])(
  'nt %s says that stdin is a folder, and issues no code',
  async (line) => {
    const { status, stdout, stderr } = await shell(`nt ${line}`, workplace(server).options()).exit;
    expect([status, String(stdout)]).toEqual([6, '']);
    expect(stderr).toContain('Cannot read stdin: it is a folder.');
  },
);

test.each([
  ['a file that is open for writing', '0>>note.txt'],
  ["a pipe's writing end", '0>&1 | cat'],
])('stdin that is %s fails both sides', async (_, redirection) => {
  const { run, options } = workplace(server);
  const sender = shell(`{ nt send -; echo "status $?" >&2; } ${redirection}`, options());
  const received = await run(['recv', await sender.code(), '-', '-y']).exit;
  expect(received.status).toBe(6);
  expect((await sender.exit).stderr).toMatch(/Cannot read[^]*status 6\n$/);
});

test("the library's send reads process.stdin as the command does", async () => {
  const { run, options } = workplace(server);
  const program = `
    import { send } from '${new URL('../../../dist/lib/src/index.js', import.meta.url)}';
    const onEvent = ({ code }) => code && console.log('Code:', code);
    await send({ stream: process.stdin }, { server: '${server.url}', path: 'relay', onEvent });`;
  const sendFrom = (stdin) =>
    shell(
      `"$NODE" --input-type=module -e "$PROGRAM" <${stdin}`,
      options({ NODE: process.execPath, PROGRAM: program }),
    );

  // Node's own stream would pass a folder off as empty.
  await expect(sendFrom('.').code()).rejects.toThrow('Cannot read stdin: it is a folder.');
  const received = await run(['recv', await sendFrom('note.txt').code(), '-', '-y']).exit;
  expect([received.status, String(received.stdout)]).toEqual([0, CONTENT]);
});

test('files as stdin and stdout are used from where they stand', async () => {
  const { options, at } = workplace(server);
  writeFileSync(at('in'), 'skipped\nsent\n');
  const sender = shell('{ read line; nt send -; } <in', options());
  const received = await shell(`nt recv ${await sender.code()} - -y >>note.txt`, options()).exit;
  expect([received.status, readFileSync(at('note.txt'), 'utf8')]).toEqual([0, `${CONTENT}sent\n`]);
});

test.each([
  ['the last write of a file is short', ['small'], `${NEARLY_FULL} nt recv CODE - -y >out`, 'EFBIG'],
  [
    'the write of text is short',
    ['--text', 'x'.repeat(2000)],
    `${NEARLY_FULL} nt recv CODE -y >out`,
    'EFBIG',
  ],
  ['stdout is a folder', ['small'], 'nt recv CODE - -y 1<.', 'EBADF'],
])('both sides exit 6 when %s', async (_, args, line, cause) => {
  const { run, options, at } = workplace(server);
  writeFileSync(at('small'), noise()(2000));
  const sender = run(['send', ...args]);
  const received = await shell(line.replace('CODE', await sender.code()), options()).exit;
  expect([received.status, (await sender.exit).status]).toEqual([6, 6]);
  expect(received.stderr).toContain(cause);
});

test.each(['send note.txt', '--version', 'config path', 'completion bash'])(
  'nt %s fails when stdout takes only the start of its line',
  async (line) => {
    const { options, at } = workplace(server);
    writeFileSync(at('out'), 'x'.repeat(510));
    const { status, stderr } = await shell(`${NEARLY_FULL} nt ${line} >>out`, options()).exit;
    expect(status).toBe(6);
    expect(stderr).toContain('Cannot write to stdout: file too large (EFBIG).');
  },
);

test('a closed stdin or stdout gets a warning, and a plain /dev/null none', async () => {
  const { options } = workplace(server);
  const warnings = async (input, output) => {
    const sender = shell(`nt send - ${input}`, options());
    const receiver = shell(`nt recv ${await sender.code()} - -y ${output}`, options());
    return `${(await sender.exit).stderr}${(await receiver.exit).stderr}`.match(
      /std\w+(?= of nt is closed)/g,
    );
  };
  expect(await Promise.all([warnings('<&-', '>&-'), warnings('</dev/null', '>/dev/null')])).toEqual([
    ['stdin', 'stdout'],
    null,
  ]);
});

test('text typed at a terminal ends with Ctrl-D', async () => {
  const { run, options } = workplace(server);
  const sender = inTerminal('nt send --text -', options());
  await sender.answer(/then Ctrl-D/, `secret\r${CTRL_D}`);
  expect(String((await run(['recv', await sender.code(), '-y']).exit).stdout)).toBe('secret\n');
});

test('text typed at a Windows console ends with Ctrl-Z, and the console is let go', async () => {
  const keyboard = new PassThrough();
  const typed = text(untilCtrlZ(keyboard));
  for (const line of ['one\r\n', 'two\x1a\r\n', 'for the shell\r\n']) keyboard.write(line);
  expect([await typed, keyboard.destroyed]).toEqual(['one\r\ntwo', true]);
});

test('PowerShell is told from cmd.exe, and from the shells that it starts', () => {
  const PATHEXT = '.COM;.EXE;.CPL';
  const shells = [
    { PATHEXT },
    { PATHEXT: '.COM;.EXE' },
    { PATHEXT, PROMPT: '$P$G' },
    { PATHEXT, SHELL: 'bash' },
  ];
  expect(shells.map(isUnderPowerShell)).toEqual([true, false, false, false]);
});
