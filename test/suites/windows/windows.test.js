// The Windows build, under Wine, against a Linux peer.
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { read, stamped } from '../../node/disk/trees.js';
import { digest, noise } from '../../support/scratch.js';
import { IS_EXECUTABLE, NT_LINE, openSite, SERVER } from './site.js';

const { windows, linux } = openSite();
const FLAGS = ['--yes', '--json'];
const BYTES = noise()(3e6);

async function succeeds(side) {
  const end = await side.exit;
  expect(end.status, end.stderr).toBe(0);
  return end;
}

/** Expects both sides to succeed, and returns the receiver's exit. */
async function deliver(from, sendArgs, to, recvArgs = []) {
  const sender = from.nt(['send', ...sendArgs, ...FLAGS]);
  const received = await succeeds(to.nt(['recv', await sender.code(), ...recvArgs, ...FLAGS]));
  await succeeds(sender);
  return received;
}

const sameFile = async (name, ...machines) =>
  expect(await digest(join(machines[0].cwd, name))).toBe(await digest(join(machines[1].cwd, name)));

describe.each([
  ['Windows to Linux', windows, linux],
  ['Linux to Windows', linux, windows],
])('%s', (_, sending, receiving) => {
  test.each([
    ['tcp', 'the LAN', []],
    ['webrtc', 'the LAN', ['--engine', 'datachannel']],
    ['webrtc', 'a server', ['--engine', 'wrtc', '--server', SERVER]],
    ['relay', 'a server', ['--pq', '--server', SERVER]],
  ])('a tree over %s, through %s', async (path, _, flags) => {
    const notes = { 'naïve 日本語 🎸.txt': 'a\r\nb\n\x1a', "it's 100% & more": { empty: {}, nothing: '' } };
    const [from, to] = [sending({ top: { notes, big: stamped(BYTES, { mtime: 1e12 }) } }), receiving()];
    const { events } = await deliver(from, ['top', '--path', path, ...flags], to, ['--path', path, ...flags]);
    expect(events.at(-1)).toMatchObject({ event: 'done', path });
    expect([fs.readdirSync(to.cwd), read(join(to.cwd, 'top/notes'))]).toEqual([['top'], notes]);
    await sameFile('top/big', from, to);
    expect(fs.statSync(join(to.cwd, 'top/big')).mtimeMs).toBe(1e12);
  });

  test('a transfer resumes after Windows is killed', async () => {
    const [from, to] = [sending({ big: noise()(20e6) }), receiving()];
    const sender = from.nt(['send', 'big', '--limit', '2M', ...FLAGS]);
    const receiver = to.nt(['recv', await sender.code(), ...FLAGS]);
    await receiver.event('progress', ({ bytes }) => bytes > 2.2e6);
    const [killed, survivor] = sending === windows ? [sender, receiver] : [receiver, sender];
    process.kill(-killed.child.pid, 'SIGKILL');
    survivor.child.kill('SIGINT');
    await Promise.all([killed.exit, survivor.exit]);
    expect(fs.readdirSync(to.cwd)).toContain('big.nt-part');

    const { events } = await deliver(from, ['big'], to);
    expect(events.at(-1).resumedBytes).toBeGreaterThan(1e6);
    expect(fs.readdirSync(to.cwd)).toEqual(['big']);
    await sameFile('big', from, to);
  });
});

test('names that Windows forbids or confuses are changed, with a warning, and none is lost', async () => {
  const changed = {
    '12:30?.txt': '12_30_.txt',
    'a<b>|"*': 'a_b____',
    'back\\slash': 'back_slash',
    'con.txt': 'con_.txt',
    NUL: 'NUL_',
    'dot.': 'dot_',
    'space ': 'space_',
    readme: 'readme-1',
  };
  const files = Object.fromEntries(['README', ...Object.keys(changed)].map((name) => [name, name]));
  const to = windows();
  const { events } = await deliver(linux({ aux: files }), ['aux'], to);
  const saved = Object.fromEntries(Object.values(files).map((name) => [changed[name] ?? name, name]));
  expect(read(to.cwd)).toEqual({ aux_: saved });
  expect(events).toContainEqual({ event: 'warning', message: expect.stringContaining('12_30_.txt') });
});

test('a path of over 260 characters goes there and back', async () => {
  const tree = { top: { ['a'.repeat(150)]: { ['b'.repeat(150)]: { file: 'deep' } } } };
  const [there, back] = [windows(), linux()];
  await deliver(linux(tree), ['top'], there);
  await deliver(there, [`C:\\${basename(there.cwd)}\\top\\`], back);
  expect(read(back.cwd)).toEqual(tree);
});

test('a name taken in another case is numbered, and --overwrite replaces a read-only file', async () => {
  const from = linux({ 'a.txt': 'new', 'b.txt': 'new' });
  const to = windows({ in: { 'A.TXT': 'old', 'b.txt': stamped('old', { mode: 0o444 }) } });
  await deliver(from, ['a.txt'], to, ['.\\in']);
  await deliver(from, ['b.txt'], to, ['in\\', '--overwrite']);
  expect(read(to.cwd).in).toEqual({ 'A.TXT': 'old', 'a-1.txt': 'new', 'b.txt': 'new' });
});

test('patterns are expanded, since no Windows shell does that', async () => {
  const from = windows({ 'a.jpg': 'a', 'B.JPG': 'b', 'c.png': 'c', raw: { '1.raw': '1', '10.raw': '10' } });
  const to = linux();
  await deliver(from, ['*.jpg', 'raw\\?.raw'], to);
  expect(read(to.cwd)).toEqual({ 'a.jpg': 'a', 'B.JPG': 'b', '1.raw': '1' });

  const { status, stdout, events } = await from.nt(['send', '*.gif', ...FLAGS]).exit;
  expect([status, String(stdout), events.at(-1).message]).toEqual([6, '', expect.stringContaining('*.gif')]);
});

test("binary data passes through cmd.exe's redirections unchanged", async () => {
  const [there, back] = [windows(), linux({ sent: BYTES })];
  const cmd = (line) => there.run(['cmd', '/c', `${NT_LINE} ${line}`]);
  const sender = back.nt(['send', 'sent', ...FLAGS]);
  await succeeds(cmd(`recv ${await sender.code()} - --yes > copy`));

  const returner = cmd('send - --yes < copy');
  const { stdout } = await succeeds(back.nt(['recv', await returner.code(), '-', ...FLAGS]));
  await Promise.all([sender, returner].map(succeeds));
  expect(stdout.equals(BYTES)).toBe(true);
});

test('the config is kept under %APPDATA%, and is used even once PowerShell has saved it as UTF-16', async () => {
  const machine = windows();
  const nt = (...args) => machine.nt(args, { NT_CONFIG: '' });
  await succeeds(nt('config', 'set', 'server', SERVER));
  await succeeds(nt('config', 'set', 'path', 'relay'));
  const path = String((await succeeds(nt('config', 'path'))).stdout).trim();
  expect(path).toMatch(/^C:\\users\\[^\\]+\\AppData\\Roaming\\nt\\Config\\config\.json$/);
  const file = join(machine.drive, ...path.split('\\').slice(1));
  fs.writeFileSync(file, `\ufeff${fs.readFileSync(file, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');

  const sender = linux().nt(['send', '--text', 'héllo', '--server', SERVER, ...FLAGS]);
  const { stdout, events } = await succeeds(nt('recv', await sender.code(), ...FLAGS));
  expect([String(stdout), events.at(-1).path]).toEqual(['héllo', 'relay']);
});

test('nt serve runs on Windows, and the doctor there finds nothing broken', async () => {
  const [machine, server] = [windows(), ['--server', '198.51.100.11:4321']];
  await machine.nt(['serve', '--port', '4321']).printed(/:4321/);
  const { events } = await succeeds(machine.nt(['doctor', '--json', '--server', SERVER]));
  expect(new Set(events.map(({ status }) => status))).toEqual(new Set(['ok']));
  const { stdout } = await deliver(linux(), ['--text', 'hello', ...server], linux(), server);
  expect(String(stdout)).toBe('hello');
});

describe('at a console', () => {
  test('the offer is shown and accepted by a key', async () => {
    const to = windows();
    const sender = linux({ 'note.txt': 'hello' }).nt(['send', 'note.txt', ...FLAGS]);
    const receiver = to.atConsole(`recv ${await sender.code()}`);
    await receiver.printed(/note\.txt[^]*\[y\/n\]/i);
    receiver.child.stdin.write('y\r');
    await Promise.all([sender, receiver].map(succeeds));
    expect(read(to.cwd)).toEqual({ 'note.txt': 'hello' });
  });

  test('Ctrl-C ends a transfer, and the peer is told', async () => {
    const sender = linux({ big: BYTES }).nt(['send', 'big', '--limit', '50k', ...FLAGS]);
    const receiver = windows().atConsole(`recv ${await sender.code()} --yes`);
    await sender.event('progress', ({ bytes }) => bytes > 0);
    receiver.child.stdin.write('\x03');
    expect([(await receiver.exit).status, (await sender.exit).status]).toEqual([130, 8]);
  });

  test('Ctrl-Z ends a typed text', async () => {
    const sender = windows().atConsole('send --text - --code note-correct-horse --yes');
    await sender.printed(/Ctrl-Z/);
    sender.child.stdin.write('hello\r\x1a\r');
    const { stdout } = await succeeds(linux().nt(['recv', 'note-correct-horse', ...FLAGS]));
    await succeeds(sender);
    expect(String(stdout)).toBe('hello\r\n');
  });
});

if (IS_EXECUTABLE)
  describe('the executable', () => {
    test('the line for another terminal runs in cmd.exe, and is a plain nt once that is on the PATH', async () => {
      const machine = windows({ 'note.txt': 'hello', 'My Tools': {} });
      const tools = `C:\\${basename(machine.cwd)}\\My Tools`;
      fs.linkSync(join(machine.drive, 'nt/nt.exe'), join(machine.cwd, 'My Tools/nt.exe'));
      const send = (env) => machine.run([`${tools}\\nt.exe`, 'send', 'note.txt', '--yes'], env);
      const sender = send();
      const [, line] = await sender.printed(/another terminal here, run:\s+(.+?)\r?\n/);
      fs.writeFileSync(join(machine.cwd, 'line.bat'), `${line} in --yes\r\n`);
      await succeeds(machine.run(['cmd', '/c', 'line.bat']));
      await succeeds(sender);
      expect(read(join(machine.cwd, 'in'))).toEqual({ 'note.txt': 'hello' });
      await send({ WINEPATH: tools }).printed(/On the other machine, run:\s+nt recv/);
    });

    test('libsodium is unpacked under %LOCALAPPDATA%, by several that start at once', async () => {
      const machine = windows();
      const args = ['send', '--wormhole', '--text', 'hello', '-v', '--server', `mailbox+ws://${SERVER}/v1`];
      const ends = await Promise.all([1, 2, 3].map(() => machine.nt(args).exit));
      // No mailbox server is there, but the addon loads first.
      for (const { status, stderr } of ends)
        expect([status, stderr]).toEqual([4, expect.not.stringContaining('sodium')]);
      const [user] = fs.readdirSync(join(machine.drive, 'users')).filter((name) => name !== 'Public');
      expect(
        fs.readdirSync(join(machine.drive, 'users', user, 'AppData/Local/nt/Cache/sodium')),
      ).toHaveLength(1);
    });
  });
