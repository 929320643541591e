import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The folder of the built web page, wherever this module was bundled to. */
export function pageFolder(): string {
  return join(dirname(createRequire(import.meta.url).resolve('nt-transfer/package.json')), 'dist', 'web');
}
