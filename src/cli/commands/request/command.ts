import { Command } from 'commander';
import { addHostFlags, type HostFlags } from '../../settings/flags.js';
import { examples } from '../examples.js';
import { addDestinationFlags, type DestinationFlags } from '../recv/flags.js';

export function requestCommand(): Command {
  return addHostFlags(addDestinationFlags(new Command('request')), { qr: true })
    .summary('make a code for someone to send to')
    .description('Prints a code, a link and a QR code, and receives from whoever uses them.')
    .argument('[dir]', 'the folder to save in (default: this one), or - for stdout')
    .addHelpText(
      'after',
      examples(
        ['nt request ~/Pictures', 'from a phone on the same Wi-Fi'],
        ['nt send report.pdf --code CODE', 'on the other machine'],
        ['nt request - --yes | psql shop', 'into a pipe'],
      ),
    )
    .action(async (dir: string | undefined, flags: HostFlags & DestinationFlags) =>
      (await import('./run.js')).runRequest(dir, flags),
    );
}
