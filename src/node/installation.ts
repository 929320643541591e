// All that depends on how nt is installed: here, as a package. The executable has its own version of this module.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { pageFolder } from './page/folder.js';

/** The path of the single executable, when that is what runs. */
export const EXECUTABLE: string | undefined = undefined;

/** The web page, if it was built: its folder, or its files by name. */
export function builtPage(): string | ReadonlyMap<string, Uint8Array> | undefined {
  const folder = pageFolder();
  return existsSync(join(folder, 'index.html')) ? folder : undefined;
}

export function requirePackage(name: string): unknown {
  return createRequire(import.meta.url)(name);
}

/** Arguments, if there are any, with which `process.execPath` looks up `name`, and exits with `status` if no name server answers. */
export function lookUpArguments(name: string, status: number): string[] | undefined {
  if (!/^node(js|\.exe)?$/i.test(basename(process.execPath))) return undefined;
  const script = `require('dns').lookup(process.argv[1], (e) => process.exit(e?.code === 'EAI_AGAIN' ? ${status} : 0))`;
  return ['-e', script, name];
}
