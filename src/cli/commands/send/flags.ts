import type { Command } from 'commander';
import { addSessionFlags, repeated, type SessionFlags } from '../../settings/flags.js';

export interface SendFlags extends SessionFlags {
  text?: string;
  name?: string;
  stdinName?: string;
  exclude?: string[];
  gitignore?: true;
  kem?: string;
  words?: string;
  qr?: true;
  limit?: string;
  compress: boolean;
}

export function addSendFlags(command: Command): Command {
  command
    .optionsGroup('What to send:')
    .option('--text <text>', 'send this text, or with - the text on stdin')
    .option('--name <name>', 'the name it arrives under; for several, a folder')
    .option('--stdin-name <name>', 'the name that stdin arrives under')
    .option('--exclude <glob>', 'leave out what matches, as in .gitignore (repeats)', repeated)
    .option('--gitignore', 'leave out .git and what .gitignore files name')
    .option('--limit <rate>', 'send no faster than this: 10M is 10 MB/s')
    .option('--no-compress', 'never compress')
    .optionsGroup('Code and security:')
    .option('--code <code>', 'choose the code, such as backup-correct-horse')
    .option('--words <n>', 'the number of words in the code (default: 3)')
    .option('--qr', 'draw the browser link as a QR code')
    .option('--pq', 'add post-quantum encryption; both users compare digits')
    .option('--kem <name>', 'with --pq: x-wing (default) or x25519-kyber768');
  return addSessionFlags(command);
}
