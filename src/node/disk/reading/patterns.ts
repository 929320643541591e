// Expands `*` and `?`, which the shells of Windows leave to each program. No name there can hold either.
import { basename, dirname, join } from 'node:path';
import { disk, unless } from '../disk.js';

/** The `?` of a path like `\\?\C:\x` is no wildcard. */
export function isPattern(path: string): boolean {
  return process.platform === 'win32' && /[*?]/.test(path.replace(/^[\\/]{2}\?[\\/]/, ''));
}

function compile(pattern: string): RegExp {
  const escaped = pattern.replace(/[$()+.[\\\]^{|}]/g, '\\$&');
  // As in cmd.exe, `*.*` also matches a name without a dot.
  const source = escaped.replace(/\\\.\*$|\*+|\?/g, (found) =>
    found === '?' ? '.' : found.startsWith('*') ? '.*' : '(?:\\..*)?',
  );
  return new RegExp(`^${source}$`, 'isu');
}

async function matches(path: string): Promise<string[]> {
  const absent = unless('ENOENT', 'ENOTDIR');
  if (!isPattern(path) || dirname(path) === path) return [path];
  const pattern = compile(basename(path));
  const found: string[] = [];
  for (const folder of await matches(dirname(path))) {
    const stats = await disk.stat(folder).catch(absent);
    const names = stats?.isDirectory() ? (await disk.list(folder, stats)).map(String) : [];
    for (const name of names.sort()) if (pattern.test(name)) found.push(join(folder, name));
  }
  return found;
}

/** The paths that an argument stands for. A pattern that matches nothing stands for itself, and fails as missing. */
export async function expand(path: string): Promise<string[]> {
  const found = await matches(path);
  return found.length > 0 ? found : [path];
}
