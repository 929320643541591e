// Runs the built command as a real process, confined to loopback and away from the user's settings.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const NT = fileURLToPath(new URL('../../bin/nt.js', import.meta.url));
/** The single executable, in the suites that run these tests on it. */
export const EXECUTABLE = process.env.NT_TEST_EXECUTABLE;
export const COMMAND = EXECUTABLE ? [EXECUTABLE] : [process.execPath, NT];
export const LOOPBACK = Object.entries(networkInterfaces()).find(([, infos]) => infos[0].internal)[0];

/** NODE_EXTRA_CA_CERTS would cost every process a tenth of a second. */
const NOT_INHERITED = /^NT_|_proxy$|^NO_COLOR$|^NODE_EXTRA_CA_CERTS$/i;

function cleanEnv(extra = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
  return {
    ...Object.fromEntries(inherited),
    NT_INTERFACE: LOOPBACK,
    NT_CONFIG: join(tmpdir(), `nt-test-${process.pid}-absent`, 'config.json'),
    ...extra,
  };
}

/**
 * Starts a process without a terminal, and kills it when the test ends.
 * `exit` resolves with `{ status, signal, stdout, stderr, events }`, and `stdout` is a Buffer.
 */
export function start(command, { env, cwd, finished = onTestFinished } = {}) {
  const child = spawn(command[0], command.slice(1), { cwd, env: cleanEnv(env), detached: true });
  const chunks = { stdout: [], stderr: [] };
  const output = (name) => Buffer.concat(chunks[name]);
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => chunks[name].push(chunk));
  child.stdin.on('error', () => child.stdin.destroy());

  const events = () =>
    String(output('stderr'))
      .split('\n')
      .slice(0, -1)
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line));
  const exit = once(child, 'close').then(([status, signal]) => ({
    status,
    signal,
    stdout: output('stdout'),
    stderr: String(output('stderr')),
    events: events(),
  }));
  finished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    await exit;
  });

  /** Resolves with the first truthy result of `find`, which is tried after each piece of output. */
  const until = (find) =>
    new Promise((resolve, reject) => {
      const check = () => {
        const found = find();
        if (!found) return;
        for (const name of ['stdout', 'stderr']) child[name].off('data', check);
        resolve(found);
      };
      for (const name of ['stdout', 'stderr']) child[name].on('data', check);
      exit.then(
        ({ status, stderr }) => reject(new Error(`exited with ${status} too early:\n${stderr}`)),
        reject,
      );
      check();
    });
  const printed = (pattern) => until(() => pattern.exec(`${output('stdout')}\n${output('stderr')}`));

  return {
    child,
    exit,
    events,
    printed,
    code: async () => (await printed(/^Code: (.+)\n/m))[1],
    event: (name, matches = () => true) => until(() => events().find((e) => e.event === name && matches(e))),
  };
}

/** Starts `nt ARGS`. `prefix` is a command to run it under. */
export function nt(args, { prefix = [], ...options } = {}) {
  return start([...prefix, ...COMMAND, ...args], options);
}

/** Starts `nt serve` on a free loopback port. */
export async function serve(args = [], options = {}) {
  const server = nt(['serve', '--host', '127.0.0.1', '--port', '0', ...args], options);
  const [url] = await server.printed(/https?:\/\/127\.0\.0\.1:\d+/);
  return { ...server, url };
}

/** Runs `nt send` and then `nt recv` with its code, both with `--yes --json`, until both exit. */
export async function transfer(sendArgs, recvArgs, options = {}) {
  const sender = nt(['send', '--yes', '--json', ...sendArgs], options);
  const receiver = nt(['recv', await sender.code(), '--yes', '--json', ...recvArgs], options);
  return { sent: await sender.exit, received: await receiver.exit };
}
