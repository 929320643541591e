import { Command } from 'commander';
import { addNetworkFlags, addOutputFlags, repeated } from '../../settings/flags.js';
import { examples } from '../examples.js';
import type { InboxFlags } from './flags.js';

export function inboxCommand(): Command {
  const command = new Command('inbox')
    .optionsGroup('What it takes:')
    .option('--from <name>', 'only from this contact (repeats)', repeated)
    .option('--max-size <size>', 'the most in one transfer: 2G is 2 GB')
    .option('--max-transfers <n>', 'how many run at once; others wait (default: 8)');
  addNetworkFlags(command)
    .option('--path <path>', 'auto (default), webrtc, tcp or relay')
    .option('--timeout <seconds>', 'how long to wait for a lost peer (default: 300)');
  return addOutputFlags(command)
    .option('-q, --quiet', 'print only warnings and errors')
    .option('-y, --yes', 'changes nothing: an inbox never asks')
    .summary('receive from your contacts until stopped')
    .description('Receives whatever your contacts send, each into a folder of its name. Never overwrites.')
    .argument('[dir]', 'the folder to save in (default: this one)')
    .addHelpText(
      'after',
      examples(
        ['nt inbox ~/Inbox', 'from every contact'],
        ['nt inbox --from laptop --max-size 2G', 'from one, and not too much'],
        ['nt send report.pdf --to desk', 'on a paired machine'],
      ),
    )
    .action(async (dir: string | undefined, flags: InboxFlags) =>
      (await import('./run.js')).runInbox(dir, flags),
    );
}
