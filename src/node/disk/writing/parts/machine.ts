// Tells whether the process that made a claim can be looked up from here.
import { createHash, randomUUID } from 'node:crypto';
import { readFile, readlink } from 'node:fs/promises';
import { hostname, networkInterfaces } from 'node:os';
import { hasCode } from '../../disk.js';

export interface MachineIds {
  /** The same for exactly those processes whose ids mean the same as ours. */
  own: string;
  /** What the first release calls this machine, and any other of the same host name. */
  legacy: string;
}

function hardwareAddresses(): string {
  try {
    const external = Object.values(networkInterfaces()).flatMap((infos = []) =>
      infos.filter(({ internal }) => !internal),
    );
    return [...new Set(external.map(({ mac }) => mac))].sort().join();
  } catch {
    // With nothing to tell this machine by, every claim counts as another machine's.
    return randomUUID();
  }
}

export async function machineIds(): Promise<MachineIds> {
  const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 8);
  // Outside containers, the namespace has the same number on every Linux machine.
  const host = `${hostname()} ${await readlink('/proc/self/ns/pid').catch(() => '')}`;
  const unique = await readFile('/proc/sys/kernel/random/boot_id', 'utf8').catch(hardwareAddresses);
  return { own: digest(`${host} ${unique}`), legacy: digest(host) };
}

export async function isRunning(pid: number): Promise<boolean> {
  try {
    process.kill(pid, 0);
  } catch (thrown) {
    return !hasCode(thrown, 'ESRCH');
  }
  // A killed process keeps its id until its parent asks after it.
  return !/^State:\s+Z/m.test(await readFile(`/proc/${pid}/status`, 'utf8').catch(() => ''));
}
