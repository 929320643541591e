import { Command, Option } from 'commander';
import { FLAGS, type Flag } from './flags.js';

const MORE_HELP = `
Each flag is also a variable (--tls-cert is NT_SERVE_TLS_CERT) and a key of the
config file ({"tls-cert": "..."}). Flags beat variables, which beat the file.

Examples:
  nt serve
  nt serve --port 443 --tls-cert fullchain.pem --tls-key privkey.pem
  nt serve --host 127.0.0.1 --trust-proxy loopback --redis redis://10.0.0.5`;

export function serveCommand(): Command {
  const command = new Command('serve')
    .summary('run a server where peers meet')
    .description('Runs a server where peers meet, with STUN, a relay and the web page.')
    .option('--config <file>', 'read settings from this JSON file')
    .addHelpText('after', MORE_HELP);

  const given = new Map<string, unknown>();
  for (const [heading, flags] of Object.entries(FLAGS)) {
    for (const [name, { argument, repeats, help }] of Object.entries<Flag>(flags)) {
      const option = new Option(
        argument ? `--${name} <${argument.toLowerCase()}>` : `--${name}`,
        help,
      ).helpGroup(heading);
      command.addOption(option).on(`option:${option.name()}`, (value: string | undefined) => {
        given.set(name, repeats ? [given.get(name) ?? [], value].flat() : (value ?? true));
      });
    }
  }
  return command.action(async ({ config }: { config?: string }) => {
    const { serve } = await import('./run.js');
    await serve(given, config);
  });
}
