import { Command } from 'commander';
import { addGuestFlags, type SessionFlags } from '../../settings/flags.js';
import { examples } from '../examples.js';

export function connectCommand(): Command {
  return addGuestFlags(new Command('connect'))
    .summary('reach a service that nt expose offers')
    .description('Listens here for the service that the code stands for. Without a code, asks for one.')
    .argument('[code|contact]', 'the code that nt expose printed, or the name of a contact')
    .argument('[[address:]port]', 'where to listen (default: a free port on 127.0.0.1), or - for stdio')
    .allowExcessArguments()
    .addHelpText(
      'after',
      examples(
        ['nt connect CODE 8080', 'then open http://localhost:8080'],
        ["ssh -o ProxyCommand='nt connect CODE -' me@there", 'ssh through it'],
        ["ssh -o ProxyCommand='nt connect desk -' me@desk", 'to a contact'],
      ),
    )
    .action(async (_code, _port, flags: SessionFlags, command: Command) =>
      (await import('./run.js')).runConnect(command.args, flags),
    );
}
