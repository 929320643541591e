import { Argument, Command } from 'commander';
import { addNetworkFlags, addOutputFlags, addRecvFlags, addSendFlags } from './flags.js';
import type { NetworkFlags, OutputFlags, RecvFlags, SendFlags } from './flags.js';

// Each action loads its own code, so that a transfer pays for no other command.

/** Help text for pairs of a command line and what it does. */
export function examples(...pairs: [line: string, purpose: string][]): string {
  const width = Math.max(...pairs.map(([line]) => line.length));
  return `\nExamples:\n${pairs.map(([line, purpose]) => `  ${line.padEnd(width)}  ${purpose}`).join('\n')}`;
}

export function sendCommand(): Command {
  return addSendFlags(new Command('send'))
    .summary('send files, folders, stdin or text')
    .description('Prints a code, and sends to whoever enters it.')
    .argument('[path...]', 'files and folders, or - for stdin')
    .addHelpText(
      'after',
      examples(
        ['nt send report.pdf photos', 'a file and a folder'],
        ['nt send . --gitignore', 'a project, without what git ignores'],
        ['pg_dump shop | nt send - --name db.sql', 'a stream'],
        ['nt send --text -', 'text that stays out of your history'],
        ['nt send --qr talk.mp4', 'to a phone on the same Wi-Fi'],
        ['nt send --server public notes.txt', 'across the internet'],
      ),
    )
    .action(async (paths: string[], flags: SendFlags) => (await import('./send.js')).runSend(paths, flags));
}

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
        ['nt recv CODE - --yes | psql shop', 'into a pipe'],
        ['nt recv CODE - | tar -tv', 'several files, as a tar stream'],
      ),
    )
    .action(async (_code, _dir, flags: RecvFlags, command: Command) =>
      (await import('./recv.js')).runRecv(command.args, flags),
    );
}

export function configCommand(): Command {
  const actions = (): Promise<typeof import('./config.js')> => import('./config.js');
  const config = new Command('config')
    .summary('show and change your settings')
    .description('Shows and changes the config file. Flags and NT_ variables beat it.')
    .addHelpText(
      'after',
      '\nKeys, each as the flag of that name:\n  server, api, token, headers, ice, proxy, path, engine, interface, timeout\n' +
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

export function doctorCommand(): Command {
  return addOutputFlags(addNetworkFlags(new Command('doctor')))
    .summary('check what will work from this network')
    .description('Checks the server, STUN, the kind of NAT, the relay and the WebRTC engines.')
    .action(async (flags: NetworkFlags & OutputFlags) => (await import('./doctor.js')).runDoctor(flags));
}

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
    .action(async (dir: string, flags: NetworkFlags) =>
      (await import('./web-export.js')).runWebExport(dir, flags),
    );
}

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

export function completionCommand(): Command {
  return new Command('completion')
    .summary('print a tab completion script')
    .description('Prints a script that completes commands, flags and the words of a code.')
    .addArgument(new Argument('<shell>', 'the shell').choices(SHELLS))
    .addHelpText(
      'after',
      examples(
        ['eval "$(nt completion bash)"', 'in ~/.bashrc'],
        ['eval "$(nt completion zsh)"', 'in ~/.zshrc, after compinit'],
        ['nt completion fish | source', 'in ~/.config/fish/config.fish'],
      ),
    )
    .action(async (shell: (typeof SHELLS)[number]) => {
      process.stdout.write((await import('./completion-scripts.js')).SCRIPTS[shell]);
    });
}
