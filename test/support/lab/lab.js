// Test hosts in network namespaces: peers `a` and `b` and a server `s`. See `netlab` for the shapes.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const NETLAB = fileURLToPath(new URL('netlab', import.meta.url));
const SOCKET_POLL_MS = 100;
const SOCKET_WAIT_MS = 60_000;

/**
 * Builds a lab under a name of its own, so that any number can stand at once. `shape` is what follows
 * `netlab up`, such as `'nat cone symmetric'`. The server is `server.test`, and also any of `aliases`.
 * `finished` is given the function that removes the lab and all that runs in it: a test's `onTestFinished`.
 */
export async function openLab(shape, finished, { aliases = [] } = {}) {
  if (process.getuid?.() !== 0) throw new Error('The lab needs Linux and root, to make network namespaces.');
  const name = `nt-${randomBytes(4).toString('hex')}`;
  const env = { ...process.env, LAB: name, LAB_ALIASES: aliases.join(' ') };
  const netlab = async (...args) => (await promisify(execFile)(NETLAB, args, { env })).stdout;
  finished(() => netlab('down'));
  await netlab('up', ...shape.split(' '));

  /** Runs a short command on a host, and resolves with what it printed. */
  const run = (host, ...command) => netlab('run', host, ...command);

  async function socketAppears(host, state, port) {
    const deadline = Date.now() + SOCKET_WAIT_MS;
    while (!(await run(host, 'ss', '-Htn', 'state', state, `sport = :${port}`))) {
      if (Date.now() > deadline) throw new Error(`No socket is ${state} on port ${port} of host ${host}.`);
      await sleep(SOCKET_POLL_MS);
    }
  }

  return {
    name,
    run,
    /** What to put before a command to run it on a host. The process keeps its id. */
    prefix: (host) => ['ip', 'netns', 'exec', `${name}-${host}`],
    cut: (host) => netlab('cut', host),
    isolate: (host, match = '') => netlab('isolate', host, match),
    heal: (host) => netlab('heal', host),
    move: (host) => netlab('move', host),

    /** Options for `nt` of test/support/nt.js that run it on a host. `start` needs the prefix in its command. */
    on(host, extraEnv = {}) {
      return { prefix: this.prefix(host), env: { NT_INTERFACE: '', ...extraEnv }, finished };
    },

    /** The bytes that a host has sent and received, headers included. */
    async traffic(host) {
      const [{ stats64 }] = JSON.parse(await run(host, 'ip', '-json', '-stats', 'link', 'show', 'eth0'));
      return stats64.rx.bytes + stats64.tx.bytes;
    },

    /** Resolves once something on a host listens on a TCP port. */
    listening: (host, port) => socketAppears(host, 'listening', port),
    /** Resolves once a TCP port of a host has a client. */
    connected: (host, port) => socketAppears(host, 'established', port),
  };
}
