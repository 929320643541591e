import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

/** Nothing in such a word is special to sh, zsh, fish or PowerShell. */
const PLAIN = /^[\w./][\w./:+%-]*$/;
const SINGLE_QUOTE = /['‘’‚‛]/g;

/** One word for both sh and PowerShell where one spelling serves both, else for this platform's shell. */
export function quote(word: string, platform = process.platform): string {
  if (PLAIN.test(word)) return word;
  if (word.search(SINGLE_QUOTE) < 0) return `'${word}'`;
  if (!/["“”„$`\\!]/.test(word)) return `"${word}"`;
  return `'${platform === 'win32' ? word.replace(SINGLE_QUOTE, '$&$&') : word.replaceAll("'", `'\\''`)}'`;
}

/** An address without the user, password and token that it may carry. */
export function withoutCredentials(address: string): string {
  return address
    .replace(/^([a-z\d+]+:\/\/|turns?:)?[^/?]*@/i, '$1')
    .replace(/(?<=[?&])token=[^&]*&?/g, '')
    .replace(/[?&]$/, '');
}

/** What follows the command's name in the line that receives `code`. */
export function receiveArguments(code: string, where: { server?: string; api?: string }): string {
  const flags = (['server', 'api'] as const).flatMap((key) => {
    const address = where[key];
    return address === undefined ? [] : [`--${key}`, quote(withoutCredentials(address))];
  });
  return ['recv', ...flags, quote(code)].join(' ');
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
  return folders.some((folder) => existsSync(join(folder, 'nt'))) ? undefined : `node ${quote(script)}`;
}
