import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** Starting `ps` is dear, and nobody suspends a job and types `bg` this fast. */
const PS_TRUSTED_MS = 400;

let fromPs: { groups: string[]; at: number } | undefined;

/** Whether this process may use its terminal. A background job that reads it, or changes its mode, is stopped. */
export function isForeground(): boolean {
  if (process.platform === 'win32') return true;
  try {
    const [ours, terminals] = processGroups();
    return ours !== undefined && ours === terminals;
  } catch {
    return false;
  }
}

/** This process's group, and the one that has its terminal. */
function processGroups(): (string | undefined)[] {
  if (process.platform === 'linux') {
    const stat = readFileSync('/proc/self/stat', 'utf8');
    const [, , ours, , , terminals] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return [ours, terminals];
  }
  if (!fromPs || performance.now() - fromPs.at > PS_TRUSTED_MS) {
    const args = ['-o', 'pgid=', '-o', 'tpgid=', '-p', String(process.pid)];
    const groups = execFileSync('/bin/ps', args, { encoding: 'utf8', stdio: 'pipe' }).trim().split(/\s+/);
    fromPs = { groups, at: performance.now() };
  }
  return fromPs.groups;
}
