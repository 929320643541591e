// rsync over ssh as a contender. The receiver pulls, from an sshd that runs on the sender's host throughout.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { openSsh, SSH_PORT } from '../../test/support/ssh.js';
import { SENDER_ADDRESS } from './contenders.js';

export function rsync(...flags) {
  let shell;
  return {
    name: ['rsync', ...flags, 'over ssh'].join(' '),
    async setUp({ lab, on, folder }) {
      const { sshd, ssh } = openSsh(mkdtempSync(join(folder, 'ssh-')));
      shell = [...ssh, '-p', SSH_PORT].join(' ');
      on('a', sshd, folder);
      await lab.listening('a', SSH_PORT);
    },
    commands: (source) => ({
      sender: ['true'],
      receiver: ['rsync', '-a', ...flags, '-e', shell, `${SENDER_ADDRESS}:${source}`, '.'],
    }),
  };
}
