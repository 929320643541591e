import { existsSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { NtError } from '../base/errors.js';
import { completionCommand } from './commands/completion/command.js';
import { configCommand } from './commands/config/command.js';
import { connectCommand } from './commands/connect/command.js';
import { contactsCommand } from './commands/contacts/command.js';
import { doctorCommand } from './commands/doctor/command.js';
import { exposeCommand } from './commands/expose/command.js';
import { inboxCommand } from './commands/inbox/command.js';
import { pairCommand } from './commands/pair/command.js';
import { pipeCommand } from './commands/pipe/command.js';
import { recvCommand } from './commands/recv/command.js';
import { requestCommand } from './commands/request/command.js';
import { sendCommand } from './commands/send/command.js';
import { webExportCommand } from './commands/web-export/command.js';
import { examples } from './commands/examples.js';
import { writeStdout } from './terminal/stdout.js';

// Each command's action loads its own code, so that a transfer pays for no other command.

/** In the order of the help. The server's flags bring its settings along, so they are loaded on demand too. */
const COMMANDS: Record<string, () => Command | Promise<Command>> = {
  send: sendCommand,
  recv: recvCommand,
  request: requestCommand,
  pipe: pipeCommand,
  expose: exposeCommand,
  connect: connectCommand,
  pair: pairCommand,
  contacts: contactsCommand,
  inbox: inboxCommand,
  serve: async () => (await import('./commands/serve/command.js')).serveCommand(),
  config: configCommand,
  doctor: doctorCommand,
  'web-export': webExportCommand,
  completion: completionCommand,
};

const isCommand = (word: string): boolean => Object.hasOwn(COMMANDS, word);

/** The tree of these commands. It neither prints errors nor exits, and gives help and the version to `writeOut`. */
export async function buildProgram({
  names = Object.keys(COMMANDS),
  writeOut = () => undefined,
}: { names?: string[]; writeOut?: (text: string) => void } = {}): Promise<Command> {
  const program = new Command('nt')
    .description('Reaches another machine by a short code: end-to-end encrypted, peer to peer.')
    .usage('<command> [options]\n       nt <code> [dir]')
    .version(manifest.version, '-V, --version', 'print the version')
    .enablePositionalOptions()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText(
      'after',
      examples(
        ['nt send report.pdf', 'prints a code'],
        ['nt recv CODE', 'on the other machine, receives the file'],
        ['nt send --help', 'lists the flags of a command'],
      ),
    );
  for (const [name, make] of Object.entries(COMMANDS))
    if (names.includes(name)) program.addCommand(await make());
  throwInsteadOfExiting(program, writeOut);
  return program;
}

function throwInsteadOfExiting(command: Command, writeOut: (text: string) => void): void {
  command
    .helpOption('-h, --help', 'show this help')
    .configureOutput({ writeOut, outputError: () => undefined })
    .exitOverride((error) => {
      throw error.exitCode === 0 ? error : usageError(error, command);
    });
  if (command.commands.length > 0) command.helpCommand('help [command]', 'show the help of a command');
  for (const subcommand of command.commands) throwInsteadOfExiting(subcommand, writeOut);
}

function usageError(error: CommanderError, command: Command): NtError {
  const [problem = '', suggestion] = error.message.replace(/^error: /, '').split('\n');
  const sentence = error.code === 'commander.help' ? 'name a command' : problem.replace(/\.$/, '');
  const names = [command.parent?.parent, command.parent, command].flatMap((each) => each?.name() ?? []);
  return new NtError('usage', `${sentence.charAt(0).toUpperCase()}${sentence.slice(1)}.`, {
    hint: suggestion?.replace(/^\(|\)$/g, '') ?? `See ${names.join(' ')} --help.`,
  });
}

/** The positions of the arguments that are flags or operands, leaving out the values of flags. */
function withoutValues(args: string[]): { index: number; arg: string }[] {
  const options = [sendCommand(), recvCommand()].flatMap(({ options }) => options);
  const found = [];
  for (let index = 0; index < args.length && args[index] !== '--'; index++) {
    const arg = args[index] ?? '';
    found.push({ index, arg });
    if (options.some(({ long, required }) => required && long === arg)) index++;
  }
  return found;
}

/** Known before parsing, so that a usage error is JSON too. */
export function wantsJson(args: string[]): boolean {
  return args.includes('--json') && withoutValues(args).some(({ arg }) => arg === '--json');
}

/** An issued code, a link or a pasted line, or a name and a secret: anything else is a mistyped command. */
const CODE_SHAPE = /^\W?\d|:\/\/|\S\s+\S|^[^-/\\]+-[^/\\]{8,}$/;

/** Puts the command first, wherever it stood, and supplies the one that was implied. */
export function route(args: string[]): string[] {
  const words = isCommand(args[0] ?? '') ? [{ index: 0, arg: args[0] ?? '' }] : withoutValues(args);
  const first = words.find(({ arg }) => !arg.startsWith('-'));
  if (!first) {
    if (words.some(({ arg }) => /^--code(=|$)/.test(arg))) return ['recv', ...args];
    if (words.some(({ arg }) => /^(-h|--help|-V|--version)$/.test(arg))) return args;
    if (args.length === 0) return ['--help'];
    throw new NtError('usage', 'Name a command, such as send or recv.');
  }
  const { index, arg } = first;
  const rest = args.toSpliced(index, 1);
  if (arg === 'config' && rest.length === 0) return ['config', 'list'];
  if (arg === 'contacts' && rest.every((word) => word === '--json')) return ['contacts', 'list', ...rest];
  if (isCommand(arg) || arg === 'receive' || arg === 'help') return [arg, ...rest];
  if (words.some((word) => /^--code(=|$)/.test(word.arg))) return ['recv', ...args];
  if (existsSync(arg))
    throw new NtError('usage', `"${arg}" is a file or a folder, not a command.`, {
      hint: 'To send it, put send before it: nt send PATH.',
    });
  return CODE_SHAPE.test(arg) ? ['recv', ...args] : [arg];
}

export async function run(args: string[]): Promise<void> {
  if (args[0] === '__complete')
    return (await import('./commands/completion/candidates.js')).printCompletions(
      await buildProgram(),
      args.slice(1),
    );
  const routed = route(args);
  const [name = ''] = routed;
  let help = '';
  const program = await buildProgram({
    names: isCommand(name) ? [name] : undefined,
    writeOut: (text) => void (help += text),
  });
  try {
    await program.parseAsync(routed, { from: 'user' });
  } catch (error) {
    // Commander ends --help and --version by throwing.
    if (!(error instanceof CommanderError)) throw error;
    await writeStdout(help);
  }
}
