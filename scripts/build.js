// Builds dist/: the command (cli), the page (web) and the library (lib). Name parts to build only those.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Packages that every transfer loads. Bundled, they cost a fraction of their import time. */
const ON_THE_HOT_PATH = /^(@noble\/(curves|hashes)|@scure\/.*|commander|multicast-dns|valibot|ws)$/;

const parts = {
  async cli() {
    const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
    const packages = Object.keys({ ...dependencies, ...optionalDependencies });
    await build({
      entryPoints: ['src/cli/main.ts'],
      outdir: 'dist/cli',
      bundle: true,
      splitting: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      external: packages.filter((name) => !ON_THE_HOT_PATH.test(name)),
      // The bundled CommonJS packages require Node's own modules.
      banner: {
        js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
      },
    });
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
