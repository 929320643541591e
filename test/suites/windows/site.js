// A lab for a whole test file: Windows under Wine on host a, Linux on host b, and a server on host s.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { plant } from '../../node/disk/trees.js';
import { openLab } from '../../support/lab/lab.js';
import { nt, start } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';
import { installExecutable, installPackage, makeMachine, wineEnv } from './machine.js';

export const SERVER = 'server.test:1234';
export const IS_EXECUTABLE = Boolean(process.env.NT_TEST_WINDOWS_EXECUTABLE);
/** The command, as cmd.exe starts it. */
export const NT_LINE = IS_EXECUTABLE
  ? String.raw`C:\nt\nt.exe`
  : String.raw`C:\node\node.exe C:\nt\node_modules\nt-transfer\bin\nt.js`;

const WINDOWS_ENV = { NT_INTERFACE: '', NT_CONFIG: 'C:\\absent.json', NODE_EXTRA_CA_CERTS: '' };

/** Node under Wine cannot use a Unix pipe. So its output goes to two files, which are passed on as they grow. */
const THROUGH_FILES = `
  out=$(mktemp) err=$(mktemp)
  "$@" </dev/null >"$out" 2>"$err" & job=$!
  tail -c +1 -f -s 0.05 --pid $job "$out" &
  tail -c +1 -f -s 0.05 --pid $job "$err" >&2 &
  wait $job; status=$?; wait; exit $status`;

/** Returns `windows` and `linux`. Each makes a folder on that machine from a tree, and runs nt in it. */
export function openSite() {
  const closers = [];
  const finished = (close) => closers.unshift(close);
  let lab, folder, drive;

  beforeAll(async () => {
    lab = await openLab('lan', finished);
    folder = scratch((remove) => closers.push(remove));
    drive = makeMachine(folder);
    // Wine's server makes every socket, so it too must be on host a. It ends with the lab.
    const [command, ...args] = [...lab.prefix('a'), 'sh', '-ec', 'wineserver -p; wine wineboot'];
    const env = { ...process.env, ...wineEnv(folder) };
    const [status] = await once(spawn(command, args, { env, cwd: drive, stdio: 'ignore' }), 'exit');
    if (status !== 0) throw new Error(`Wine did not start: exit status ${status}.`);
    (IS_EXECUTABLE ? installExecutable : installPackage)(folder, drive);
    await nt(['serve', '--port', '1234'], lab.on('s')).printed(/:1234/);
  });
  afterAll(async () => {
    for (const close of closers) await close();
  });

  return {
    windows(tree = {}) {
      const cwd = plant(mkdtempSync(join(drive, 'My Files ')), tree);
      const onHost = (command, env) =>
        start([...lab.prefix('a'), ...command], { cwd, env: { ...wineEnv(folder), ...WINDOWS_ENV, ...env } });
      const run = (command, env) => onHost(['sh', '-c', THROUGH_FILES, 'sh', 'wine', ...command], env);
      return {
        cwd,
        drive,
        run,
        nt: (args, env) => run([...NT_LINE.split(' '), ...args], env),
        /** Runs nt at a Windows console, which Wine draws on a pseudo-terminal. Stdin takes the keys. */
        atConsole(args) {
          // Wine makes the terminal raw only at its first read, and keys may come sooner.
          const line = `stty cols 200 rows 40 -icrnl -icanon susp undef; exec wine ${NT_LINE.replaceAll('\\', '/')} ${args}`;
          return onHost(['script', '-qefc', line, '/dev/null'], { SHELL: '/bin/sh' });
        },
      };
    },
    linux(tree = {}) {
      const cwd = plant(scratch(), tree);
      return { cwd, nt: (args) => nt(args, { cwd, prefix: lab.prefix('b'), env: { NT_INTERFACE: '' } }) };
    },
  };
}
