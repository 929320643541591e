import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { guestCommand, type Purpose } from '../../base/purpose.js';
import { EXECUTABLE } from '../../node/installation.js';

/** Nothing in such a word is special to sh, zsh, fish, PowerShell or, at its prompt, cmd.exe. */
const PLAIN = /^[\w./][\w./:+%-]*$/;
/** What one of them acts on even in double quotes, which are the only ones that cmd.exe knows. */
const ACTIVE_IN_DOUBLE_QUOTES = /["“”„$`!\n]|\\(\\|$)/;
const SINGLE_QUOTE = /['‘’‚‛]/g;

/** One word for sh, cmd.exe and PowerShell. Where no spelling serves all, for PowerShell on Windows and else for sh. */
export function quote(word: string, platform = process.platform): string {
  if (PLAIN.test(word)) return word;
  if (!ACTIVE_IN_DOUBLE_QUOTES.test(word)) return `"${word}"`;
  return `'${platform === 'win32' ? word.replace(SINGLE_QUOTE, '$&$&') : word.replaceAll("'", `'\\''`)}'`;
}

/** A program's path as a line's first word. PowerShell would only print a word that starts with a quote. */
export function quoteProgram(path: string, platform = process.platform): string {
  if (platform !== 'win32') return quote(path, platform);
  return path.replace(/[^\\]+/g, (name) => quote(name, platform));
}

/** An address without the user, password and token that it may carry. */
export function withoutCredentials(address: string): string {
  return address
    .replace(/^([a-z\d+]+:\/\/|turns?:)?[^/?]*@/i, '$1')
    .replace(/(?<=[?&])token=[^&]*&?/g, '')
    .replace(/[?&]$/, '');
}

/** What follows the command's name in the line that a guest runs with `code`. */
export function guestArguments(
  purpose: Purpose,
  code: string,
  where: { server?: string; api?: string },
): string {
  const flags = (['server', 'api'] as const).flatMap((key) => {
    const address = where[key];
    return address === undefined ? [] : [`--${key}`, quote(withoutCredentials(address))];
  });
  return guestCommand(purpose, quote(code), flags);
}

/** How another terminal on this machine starts this very command, when a plain `nt` would not. */
export function localLauncher(): string | undefined {
  const script = process.argv[1] ?? '';
  if (/[\\/]scripts[\\/]start\.js$/.test(script))
    return `node ${quote(join(dirname(script), '../bin/nt.js'))}`;
  // npm adds its own folders to the PATH, for this process only.
  const folders = (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.includes('node_modules'));
  const isOnPath = (name: string): boolean => folders.some((folder) => existsSync(join(folder, name)));
  if (isOnPath('nt') || (process.platform === 'win32' && isOnPath('nt.exe'))) return undefined;
  return EXECUTABLE === undefined ? `node ${quote(script)}` : quoteProgram(EXECUTABLE);
}
