import { Command } from 'commander';
import type { NetworkFlags } from '../../settings/flags.js';
import { examples } from '../examples.js';

export function webExportCommand(): Command {
  return new Command('web-export')
    .summary('write the web page for a static host')
    .description("Writes the web page to a folder. The server must allow the page's origin.")
    .argument('<dir>', 'a new or empty folder, or that of an earlier export')
    .option('--server <url>', 'the server on which the page meets its peers')
    .addHelpText(
      'after',
      examples(['nt web-export site --server https://nt.example.com', 'then upload site']),
    )
    .action(async (dir: string, flags: NetworkFlags) => (await import('./run.js')).runWebExport(dir, flags));
}
