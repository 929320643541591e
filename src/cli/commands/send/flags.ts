import type { Command } from 'commander';
import { addHostFlags, repeated, type HostFlags } from '../../settings/flags.js';

export interface SendFlags extends HostFlags {
  text?: string;
  name?: string;
  stdinName?: string;
  exclude?: string[];
  gitignore?: true;
  keepGoing?: true;
  receivers?: string;
  to?: string;
  drop?: string;
  limit?: string;
  compress: boolean;
  wormhole?: true;
}

export function addSendFlags(command: Command): Command {
  command
    .optionsGroup('What to send:')
    .option('--text <text>', 'send this text, or with - the text on stdin')
    .option('--name <name>', 'the name it arrives under; for several, a folder')
    .option('--stdin-name <name>', 'the name that stdin arrives under')
    .option('--exclude <glob>', 'leave out what matches, as in .gitignore (repeats)', repeated)
    .option('--gitignore', 'leave out .git and what .gitignore files name')
    .option('--keep-going', 'leave out what is unreadable or changes, and exit 9')
    .option('--to <contact>', "to a contact's inbox, with no code")
    .option('--drop <name>', 'to a drop; the password is asked for, or NT_PASSWORD')
    .option('--receivers <n>', 'serve this many receivers with one code')
    .option('--limit <rate>', 'send no faster than this: 10M is 10 MB/s')
    .option('--no-compress', 'never compress')
    .option('--wormhole', 'for a receiver who has magic-wormhole');
  return addHostFlags(command, { qr: true });
}
