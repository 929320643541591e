// The command with devices, sockets and full disks as stdin and stdout, and as a user with no home. Needs root.
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { chmodSync, cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sharedServer, workplace } from '../../cli/workplace.js';
import { namespace } from '../../node/disk/namespace.js';
import { NT, nt, start } from '../../support/nt.js';
import { noise, scratch } from '../../support/scratch.js';

const server = sharedServer();
const BYTES = noise()(3 * 2 ** 20);

const redirected = (redirection) => ['bash', '-c', `exec "$@" ${redirection}`, 'bash'];

/** `nt send - INPUT` and `nt recv CODE - OUTPUT`, in a folder where `in` holds `bytes`. */
async function pipe(input, output, { bytes = BYTES, prefix = [], env } = {}) {
  const { at, options } = workplace(server);
  writeFileSync(at('in'), bytes);
  const run = (args, redirection) =>
    nt(args, { ...options(env), prefix: [...prefix, ...redirected(redirection)] });
  const sender = run(['send', '-'], input.replace('<in', `<${at('in')}`));
  const received = await run(['recv', await sender.code(), '-', '-y'], output).exit;
  return { ...received, statuses: [(await sender.exit).status, received.status] };
}

function blockDevice(bytes) {
  const image = join(scratch(), 'image');
  writeFileSync(image, bytes);
  const device = String(execFileSync('losetup', ['--find', '--show', image])).trim();
  onTestFinished(() => execFileSync('losetup', ['--detach', device]));
  return device;
}

async function listening(onConnection) {
  const listener = createServer(onConnection).listen(0, '127.0.0.1');
  onTestFinished(() => listener.close());
  await once(listener, 'listening');
  return `/dev/tcp/127.0.0.1/${listener.address().port}`;
}

describe('stdin and stdout', () => {
  test('a block device is copied to another', async () => {
    const target = blockDevice(Buffer.alloc(BYTES.length));
    expect((await pipe(`<${blockDevice(BYTES)}`, `>${target}`)).statuses).toEqual([0, 0]);
    expect(readFileSync(target).equals(BYTES)).toBe(true);
  });

  test('a block device that is a little too small fails both sides', async () => {
    const { statuses, stderr } = await pipe('<in', `>${blockDevice(Buffer.alloc(BYTES.length - 512))}`);
    expect([statuses, stderr]).toEqual([[6, 6], expect.stringContaining('ENOSPC')]);
  });

  test('a disk that fills at the last write fails both sides', async () => {
    const dir = scratch();
    const { prefix } = await namespace('mount -t tmpfs -o size=64k none "$1"', dir);
    const bytes = BYTES.subarray(0, 64 * 1024 + 1);
    const { statuses, stderr } = await pipe('<in', `>${dir}/out`, { bytes, prefix, env: { NT_SERVER: '' } });
    expect([statuses, stderr]).toEqual([[6, 6], expect.stringContaining('ENOSPC')]);
  });

  test('a character device is read, and one that takes nothing fails both sides', async () => {
    const { statuses, stderr } = await pipe('</dev/urandom', '>/dev/full');
    expect([statuses, stderr]).toEqual([[6, 6], expect.stringContaining('ENOSPC')]);
  });

  test('TCP sockets pass the bytes', async () => {
    let arrived;
    const from = await listening((socket) => socket.end(BYTES));
    const to = await listening((socket) => (arrived = buffer(socket)));
    expect((await pipe(`<${from}`, `>${to}`)).statuses).toEqual([0, 0]);
    expect((await arrived).equals(BYTES)).toBe(true);
  });

  test('UDP sockets are refused', async () => {
    const socket = createSocket('udp4').bind(0, '127.0.0.1');
    onTestFinished(() => socket.close());
    await once(socket, 'listening');
    const udp = `/dev/udp/127.0.0.1/${socket.address().port}`;
    const sent = await nt(['send', '-'], { prefix: redirected(`<${udp}`) }).exit;
    for (const { status, stderr } of [sent, await pipe('<in', `>${udp}`)])
      expect([status, stderr]).toEqual([6, expect.stringContaining('a socket for datagrams')]);
  });
});

describe('a user who is not in /etc/passwd', () => {
  /** Runs a copy of the command, since the clone may be closed to that user. */
  function stranger() {
    const cwd = scratch();
    chmodSync(cwd, 0o755);
    for (const path of ['bin', 'dist/cli', 'package.json'])
      cpSync(join(NT, '../..', path), join(cwd, path), { recursive: true });
    const user = ['setpriv', '--reuid=54321', '--regid=54321', '--clear-groups'];
    const run = (args, env) =>
      start([...user, process.execPath, 'bin/nt.js', ...args], {
        cwd,
        env: {
          NT_SERVER: server.url,
          HOME: undefined,
          XDG_CONFIG_HOME: undefined,
          NT_CONFIG: undefined,
          ...env,
        },
      });
    return { cwd, run };
  }

  test('sends with no HOME, and is told why there is no config to change', async () => {
    const { run } = stranger();
    const code = await run(['send', '--text', 'hello']).code();
    expect(String((await workplace(server).run(['recv', code, '-y']).exit).stdout)).toBe('hello');
    const { status, stderr } = await run(['config', 'set', 'path', 'tcp']).exit;
    expect([status, stderr]).toEqual([2, expect.stringContaining('no home folder')]);
  });

  test('has the config that NT_CONFIG or XDG_CONFIG_HOME names, and an error if it is unreadable', async () => {
    const { cwd, run } = stranger();
    const path = join(cwd, 'nt/config.json');
    mkdirSync(join(cwd, 'nt'));
    writeFileSync(path, '{"path": "tcp"}');
    for (const env of [{ NT_CONFIG: path }, { XDG_CONFIG_HOME: cwd }])
      expect(String((await run(['config', 'get', 'path'], env).exit).stdout)).toBe('tcp\n');
    chmodSync(path, 0o600);
    expect((await run(['send', '--text', 'hello'], { NT_CONFIG: path }).exit).status).toBe(2);
  });

  test("gets the defaults and a warning when the config's folder cannot be entered", async () => {
    const sender = stranger().run(['send', '--text', 'hello', '--json'], { HOME: scratch() });
    await sender.event('code');
    expect(sender.events()[0]).toEqual({
      event: 'warning',
      message: expect.stringContaining('No config file'),
    });
  });
});
