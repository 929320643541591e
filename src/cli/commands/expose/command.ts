import { Command } from 'commander';
import { addHostFlags, type HostFlags } from '../../settings/flags.js';
import { examples } from '../examples.js';

export function exposeCommand(): Command {
  return addHostFlags(
    new Command('expose').option('--to <contact>', 'serve this contact, with no code, until stopped'),
  )
    .summary('offer a TCP service')
    .description('Prints a code, and lets whoever enters it reach this one address until either side stops.')
    .argument('<[host:]port>', 'the service, on this machine unless a host is named')
    .addHelpText(
      'after',
      examples(
        ['nt expose 22', "this machine's ssh"],
        ['nt expose 22 --to laptop', 'for a contact, again and again'],
        ['nt expose db.internal:5432', 'a service that this machine can reach'],
      ),
    )
    .action(async (service: string, flags: HostFlags & { to?: string }) =>
      (await import('./run.js')).runExpose(service, flags),
    );
}
