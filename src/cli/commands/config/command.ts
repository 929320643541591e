import { Command } from 'commander';
import { examples } from '../examples.js';

export function configCommand(): Command {
  const actions = (): Promise<typeof import('./run.js')> => import('./run.js');
  const config = new Command('config')
    .summary('show and change your settings')
    .description('Shows and changes the config file. Flags and NT_ variables beat it.')
    .addHelpText(
      'after',
      '\nKeys, each as the flag of that name:\n  server, api, token, headers, ice, proxy, transit, path, engine, interface, timeout\n' +
        examples(
          ['nt config set server https://nt.example.com', 'use this server from now on'],
          ['nt config set token -', 'read the token from stdin'],
          ['nt config unset server', 'back to this network only'],
        ),
    );
  config
    .command('list')
    .description('show every setting, with secrets hidden (the default)')
    .action(async () => (await actions()).listSettings());
  config
    .command('get <key>')
    .description('print a setting; exit 1 if it is not set')
    .action(async (key: string) => (await actions()).getSetting(key));
  config
    .command('set <key> <value...>')
    .description('change a setting; - reads the value from stdin')
    .action(async (key: string, values: string[]) => (await actions()).setSetting(key, values));
  config
    .command('unset <key>')
    .description('remove a setting')
    .action(async (key: string) => (await actions()).unsetSetting(key));
  config
    .command('path')
    .description('print where the file is')
    .action(async () => (await actions()).printConfigPath());
  return config;
}
