// Builds dist/: the command (cli), the page (web) and the library (lib). Name parts to build only those.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import bundle from '../bin/bundle.js';
import { lazyBuiltins } from './lazy-builtins.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Packages that most transfers load. Bundled, they cost a fraction of their import time. */
const ON_THE_HOT_PATH = /^(@noble\/(curves|hashes)|@scure\/.*|commander|multicast-dns|valibot|ws)$/;

const parts = {
  async cli() {
    const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
    const packages = Object.keys({ ...dependencies, ...optionalDependencies });
    const { outputFiles } = await build({
      entryPoints: ['src/cli/main.ts'],
      write: false,
      minifyWhitespace: true,
      lineLimit: 200,
      plugins: [lazyBuiltins],
      bundle: true,
      // One CommonJS file starts a sixth sooner than ES modules do. Each part still runs only when imported.
      format: 'cjs',
      supported: { 'dynamic-import': false },
      platform: 'node',
      target: 'node20',
      external: packages.filter((name) => !ON_THE_HOT_PATH.test(name)),
      define: {
        'import.meta.url': '__filename',
        // These keep `ws` from searching the disk for native add-ons.
        'process.env.WS_NO_BUFFER_UTIL': 'true',
        'process.env.WS_NO_UTF_8_VALIDATE': 'true',
      },
    });
    bundle.write(outputFiles[0].text);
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
