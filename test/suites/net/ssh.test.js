// OpenSSH through `nt expose`, between two symmetric NATs.
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { NT, start } from '../../support/nt.js';
import { digest } from '../../support/scratch.js';
import { openSsh, SSH_PORT } from '../../support/ssh.js';
import { inLab, journey, SERVER } from './site.js';

/** Starts sshd on host a and exposes it. `onB` runs a command on host b. */
async function exposed(site) {
  const on = (host, command) => start([...site.lab.prefix(host), ...command], site.lab.on(host));
  const { sshd, ssh } = openSsh(site.folder);
  on('a', sshd);
  await Promise.all([site.serve(), site.lab.listening('a', SSH_PORT)]);
  const host = site.nt('a', ['expose', String(SSH_PORT), '--json', '-v', ...SERVER]);
  return { host, code: await host.code(), ssh, onB: (command) => on('b', command) };
}

inLab(
  'a session lives through 30 s without a network and a new address, and rsync runs beside it',
  'nat symmetric symmetric',
  async (site) => {
    const { code, ssh, onB } = await exposed(site);
    const guest = site.nt('b', ['connect', code, '2200', '--json', '-v', ...SERVER]);
    await guest.event('listening');
    const session = onB([...ssh, '-p', '2200', '127.0.0.1', 'cat']);
    session.child.stdin.write('before\n');
    await session.printed(/before/);

    await site.lab.cut('b');
    session.child.stdin.write('during\n');
    await sleep(30_000);
    await site.lab.move('b');
    await site.lab.heal('b');
    await session.printed(/during/);
    expect(journey(guest)).toEqual(['relay', 'lost', 'relay']);

    const source = join(site.folder, 'file.bin');
    mkdirSync(dirname(site.copy));
    const rsync = onB(['rsync', '-e', `${ssh.join(' ')} -p 2200`, `127.0.0.1:${source}`, site.copy]);
    expect([(await rsync.exit).status, await digest(site.copy)]).toEqual([0, await digest(source)]);
    session.child.stdin.end('after\n');
    const { status, stdout } = await session.exit;
    expect([status, String(stdout)]).toEqual([0, 'before\nduring\nafter\n']);
  },
);

inLab("nt connect serves as ssh's ProxyCommand", 'nat symmetric symmetric', async (site) => {
  const { host, code, ssh, onB } = await exposed(site);
  const proxy = `ProxyCommand=${process.execPath} ${NT} connect ${SERVER.join(' ')} ${code} -`;
  const { status, stdout, stderr } = await onB([...ssh, '-o', proxy, 'there', 'echo logged in']).exit;
  expect([status, String(stdout), (await host.exit).status]).toEqual([0, 'logged in\n', 0]);
  expect(stderr).not.toContain('Error');
});
