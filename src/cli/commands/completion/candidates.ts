import type { Command } from 'commander';
import { completeCode } from '../../../code/index.js';
import { KEM_NAMES } from '../../../handshake/index.js';
import { PATHS, SETTING_KEYS } from '../../../node/config/index.js';
import { fileStore } from '../../../node/contacts/file-store.js';
import { ENGINE_NAMES } from '../../../node/library/options.js';
import { LAN } from '../../settings/load.js';
import { writeStdout } from '../../terminal/stdout.js';
import { completeAnyCode } from '../../wormhole/code.js';

const VALUES: Record<string, readonly string[]> = {
  path: PATHS,
  engine: ENGINE_NAMES,
  kem: KEM_NAMES,
  server: ['auto', 'public', LAN],
};

/** Prints what the last of `words` could become, each with a tab and its description if it has one. */
export async function printCompletions(program: Command, words: string[]): Promise<void> {
  const current = words.at(-1) ?? '';
  const found = await candidates(program, words.slice(0, -1), current);
  return writeStdout(found.map((line) => (line.startsWith(current) ? `${line}\n` : '')).join(''));
}

async function contactNames(kinds: ('contacts' | 'drops' | 'pairings')[] = ['contacts']): Promise<string[]> {
  const book = await fileStore().read();
  return [...new Set(kinds.flatMap((kind) => book[kind].map(({ name }) => name)))];
}

async function candidates(program: Command, before: string[], current: string): Promise<readonly string[]> {
  let command = program;
  let operands: string[] = [];
  for (let index = 0; index < before.length; index++) {
    const word = before[index] ?? '';
    const option = command.options.find(({ long }) => long === word);
    const inner = command.commands.find((each) => [each.name(), ...each.aliases()].includes(word));
    if (option?.required && ++index === before.length)
      return /^(to|from)$/.test(option.name()) ? contactNames() : (VALUES[option.name()] ?? []);
    if (inner) [command, operands] = [inner, []];
    else if (!word.startsWith('-')) operands.push(word);
  }

  const help = command.createHelp();
  if (current.startsWith('-'))
    return help.visibleOptions(command).map(({ long, description }) => `${long}\t${description}`);
  if (command.name() === 'set' && operands.length === 1) return VALUES[operands[0] ?? ''] ?? [];
  if (command.name() === 'pair' && operands.length === 1 && /^\d/.test(current)) return completeCode(current);
  if (operands.length > 0) return [];
  if (/^\d/.test(current) && /^(nt|recv)$/.test(command.name())) return completeAnyCode(current);
  if (/^\d/.test(current) && /^(pipe|connect)$/.test(command.name())) return completeCode(current);
  if (command.name() === 'connect') return contactNames();
  if (command.name() === 'pair') return contactNames(['pairings']);
  if (command.name() === 'password') return contactNames(['drops']);
  if (command.parent?.name() === 'contacts') return contactNames(['contacts', 'drops', 'pairings']);
  const [argument] = command.registeredArguments;
  if (argument) return argument.name() === 'key' ? SETTING_KEYS : (argument.argChoices ?? []);
  return help.visibleCommands(command).map((each) => `${each.name()}\t${help.subcommandDescription(each)}`);
}
