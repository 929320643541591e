import { Command } from 'commander';
import { examples } from '../examples.js';
import { addSendFlags, type SendFlags } from './flags.js';

export function sendCommand(): Command {
  return addSendFlags(new Command('send'))
    .summary('send files, folders, stdin or text')
    .description('Prints a code, and sends to whoever enters it. With --code, also answers nt request.')
    .argument('[path...]', 'files and folders, or - for stdin')
    .addHelpText(
      'after',
      examples(
        ['nt send report.pdf photos', 'a file and a folder'],
        ['nt send . --gitignore', 'a project, without what git ignores'],
        ['pg_dump shop | nt send - --name db.sql', 'a stream'],
        ['nt send --text -', 'text that stays out of your history'],
        ['nt send --qr talk.mp4', 'to a phone on the same Wi-Fi'],
        ['nt send report.pdf --code CODE', 'to someone who ran nt request'],
        ['nt send --server auto notes.txt', 'across the internet'],
      ),
    )
    .action(async (paths: string[], flags: SendFlags) => (await import('./run.js')).runSend(paths, flags));
}
