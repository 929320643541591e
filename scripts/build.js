// Builds dist/: the command (cli), the page (web) and the library (lib). Name parts to build only those.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import bundle from '../bin/bundle.js';
import { FOR_NODE, ON_DEMAND, toAscii } from './bundling.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const parts = {
  async cli() {
    const { outputFiles } = await build({
      ...FOR_NODE,
      entryPoints: ['src/cli/main.ts'],
      external: ON_DEMAND,
      define: { ...FOR_NODE.define, 'import.meta.url': '__filename' },
    });
    bundle.write(toAscii(outputFiles[0].text));
  },
  async web() {
    const { buildPage } = await import('./build-page.js');
    await buildPage('dist/web');
  },
  lib() {
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
    execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: ['ignore', 2, 2] });
  },
};

const named = process.argv.slice(2);
for (const part of named.length > 0 ? named : Object.keys(parts)) {
  rmSync(`dist/${part}`, { recursive: true, force: true });
  await parts[part]();
}
