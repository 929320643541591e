import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { NtError } from '../../base/errors.js';

/** Where the config file belongs, or `undefined` for a user who has no place for one. */
export function findConfigPath(): string | undefined {
  const path = process.env.NT_CONFIG || usualPath();
  return path && resolve(path);
}

/** As `findConfigPath`, for what cannot do without the file. */
export function configPath(): string {
  const path = findConfigPath();
  if (path !== undefined) return path;
  throw new NtError('usage', 'There is no home folder to hold a config file.', {
    hint: 'Set HOME, or name a file in NT_CONFIG.',
  });
}

function usualPath(): string | undefined {
  const { APPDATA, XDG_CONFIG_HOME } = process.env;
  const inside = (folder: string | undefined, path: string): string | undefined =>
    folder ? join(folder, path) : undefined;
  switch (process.platform) {
    case 'darwin':
      return inside(home(), 'Library/Preferences/nt/config.json');
    case 'win32':
      return inside(APPDATA || inside(home(), 'AppData/Roaming'), 'nt/Config/config.json');
    default:
      return inside(XDG_CONFIG_HOME || inside(home(), '.config'), 'nt/config.json');
  }
}

/** A user in a container often has neither HOME nor an entry in /etc/passwd. */
function home(): string | undefined {
  try {
    return homedir();
  } catch {
    return undefined;
  }
}
