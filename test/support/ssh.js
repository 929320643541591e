// OpenSSH for root on a test host, with keys and settings that live in one folder.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const SSH_PORT = 2222;

/** Returns the command for the server, and the start of one for the client. Needs Debian's OpenSSH. */
export function openSsh(folder) {
  const at = (name) => join(folder, name);
  for (const name of ['host-key', 'user-key'])
    execFileSync('ssh-keygen', ['-qt', 'ed25519', '-N', '', '-f', at(name)]);
  mkdirSync('/run/sshd', { recursive: true });
  const write = (name, ...lines) => (writeFileSync(at(name), `${lines.join('\n')}\n`), at(name));
  const server = write(
    'sshd_config',
    `Port ${SSH_PORT}`,
    `HostKey ${at('host-key')}`,
    `AuthorizedKeysFile ${at('user-key.pub')}`,
    'PidFile none',
    'StrictModes no',
    'PasswordAuthentication no',
  );
  const client = write(
    'ssh_config',
    `IdentityFile ${at('user-key')}`,
    `UserKnownHostsFile ${write('known_hosts', `lab ${readFileSync(at('host-key.pub'))}`)}`,
    'HostKeyAlias lab',
    'BatchMode yes',
  );
  return { sshd: ['/usr/sbin/sshd', '-De', '-f', server], ssh: ['ssh', '-F', client] };
}
