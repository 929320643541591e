import { Command } from 'commander';
import { addHostFlags } from '../../settings/flags.js';
import { examples } from '../examples.js';
import type { PairFlags } from './flags.js';

export function pairCommand(): Command {
  const command = new Command('pair')
    .optionsGroup('Pairing:')
    .option('--mail', 'by three pasted messages, with no server')
    .option('--replace', 'take the place of a contact of that name');
  return addHostFlags(command)
    .summary('remember another machine, to need no code again')
    .description('Makes another machine a contact. Without a code, prints one. Both users compare digits.')
    .argument('<name>', 'what to call the other machine here')
    .argument('[code...]', 'the code that the other side got')
    .addHelpText(
      'after',
      examples(
        ['nt pair laptop', 'on the desk: prints a code'],
        ['nt pair desk CODE', 'on the laptop'],
        ['nt send report.pdf --to desk', 'from then on, to nt inbox there'],
        ['nt pair ann --mail', 'with someone who is not online now'],
      ),
    )
    .action(async (name: string, words: string[], flags: PairFlags) =>
      flags.mail
        ? (await import('./mail.js')).runPairByMail(name, words, flags)
        : (await import('./run.js')).runPair(name, words, flags),
    );
}
