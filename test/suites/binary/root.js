// Runs a program with a folder as its whole file system, and as the first process of a namespace of its own.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { EXECUTABLE, start } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';

export const USER = 4321;

/** What the kernel gives any host or container. The mounts end with the process. */
const KERNEL_FILES = `
  mkdir -p dev proc; mount -t proc proc proc
  for name in null urandom; do touch dev/$name; mount --bind /dev/$name dev/$name; done`;

/** `mounts` gives folders their options, as in `{ '/home': 'ro' }`. `env` is all the environment that there is. */
export function startInRoot(root, command, { user, env, mounts = {}, prefix = [], finished }) {
  const remount = Object.entries(mounts).map(
    ([path, flags]) => `mount --rbind -o ${flags} .${path} .${path}`,
  );
  const script = [KERNEL_FILES, ...remount, 'exec "$@"'].join('\n');
  const unshare = ['unshare', '--mount', '--pid', '--fork', '--kill-child', 'sh', '-ec', script, 'sh'];
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const chroot = ['env', '-i', ...variables, '/usr/sbin/chroot', `--userspec=${user}`, root];
  return start([...prefix, ...unshare, ...chroot, ...command], { cwd: root, finished });
}

/** A Linux host with no Node: the executable at /opt/nt, the system libraries, /tmp and a user's empty /home. */
export function bareHost(prefix) {
  const root = scratch();
  const at = (path) => join(root, path);
  const add = (from, to) => {
    fs.mkdirSync(dirname(at(to)), { recursive: true });
    fs.copyFileSync(from, at(to));
  };
  add(EXECUTABLE, '/opt/nt');
  for (const library of String(execFileSync('ldd', [EXECUTABLE])).match(/\/\S+/g)) add(library, library);
  for (const folder of ['/tmp', '/home']) fs.mkdirSync(at(folder));
  fs.chmodSync(root, 0o755);
  fs.chmodSync(at('/tmp'), 0o1777);
  fs.chownSync(at('/home'), USER, USER);
  const nt = (args, { env, user = USER, mounts } = {}) =>
    startInRoot(root, ['/opt/nt', ...args], {
      user: `${user}:${user}`,
      env: { HOME: '/home', ...env },
      mounts,
      prefix,
    });
  return { at, nt };
}

export async function succeeds(side) {
  const end = await side.exit;
  if (end.status !== 0) throw new Error(`exited with ${end.status ?? end.signal}:\n${end.stderr}`);
  return end;
}
