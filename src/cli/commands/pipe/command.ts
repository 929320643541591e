import { Command } from 'commander';
import { addHostFlags, type HostFlags } from '../../settings/flags.js';
import { examples } from '../examples.js';

export function pipeCommand(): Command {
  return addHostFlags(new Command('pipe'))
    .summary('join stdin and stdout with another machine')
    .description("Joins each side's stdin to the other's stdout. Without a code, prints one on stderr.")
    .argument('[code...]', 'the code that the other side got')
    .addHelpText(
      'after',
      examples(
        ['tar -c project | nt pipe', 'prints a code'],
        ['nt pipe CODE | tar -x', 'on the other machine'],
      ),
    )
    .action(async (words: string[], flags: HostFlags) => (await import('./run.js')).runPipe(words, flags));
}
