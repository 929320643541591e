import { start } from '../../support/nt.js';

/**
 * A mount and network namespace that lasts until the test ends. It needs root.
 * `prefix` runs a command in it, and `proc` is where its files and counters show.
 */
export async function namespace(setUp = ':', ...args) {
  const script = `ip link set lo up && ${setUp} && echo ready && exec cat`;
  const holder = start(['unshare', '--mount', '--net', 'sh', '-c', script, 'sh', ...args]);
  await holder.printed(/ready/);
  const { pid } = holder.child;
  return { prefix: ['nsenter', '--mount', '--net', `--target=${pid}`], proc: `/proc/${pid}` };
}
