import { Command } from 'commander';
import { examples } from '../examples.js';
import { addRecvFlags, type RecvFlags } from './flags.js';

export function recvCommand(): Command {
  return addRecvFlags(new Command('recv'))
    .alias('receive')
    .summary('receive with a code')
    .description('Receives what the code stands for. Without a code, asks for one.')
    .argument('[code]', 'the code or the link that the sender got')
    .argument('[dir]', 'the folder to save in (default: this one), or - for stdout')
    .allowExcessArguments()
    .addHelpText(
      'after',
      examples(
        ['nt recv', 'type the code, with Tab to complete'],
        ['nt recv CODE ~/Downloads', 'into a folder'],
        ['nt recv CODE --update', 'a folder again, moving only its changes'],
        ['nt recv CODE - --yes | psql shop', 'into a pipe'],
        ['nt recv CODE - | tar -tv', 'several files, as a tar stream'],
      ),
    )
    .action(async (_code, _dir, flags: RecvFlags, command: Command) =>
      (await import('./run.js')).runRecv(command.args, flags),
    );
}
