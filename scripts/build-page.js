// Builds the web page as a flat folder of static files.
import { build } from 'esbuild';
import { fileURLToPath } from 'node:url';

const source = (name) => fileURLToPath(new URL(`../src/web/${name}`, import.meta.url));

export async function buildPage(outDir) {
  const shared = {
    outdir: outDir,
    bundle: true,
    minify: true,
    target: ['chrome116', 'firefox124', 'safari17.4'],
  };
  await Promise.all([
    build({
      ...shared,
      entryPoints: ['index.html', 'icon.svg', 'page.css', 'page.ts'].map(source),
      loader: { '.html': 'copy', '.svg': 'copy' },
      format: 'esm',
      splitting: true,
    }),
    // A classic script, since not every browser runs a module as a service worker.
    build({ ...shared, entryPoints: [source('saving/download-worker.ts')], format: 'iife' }),
  ]);
}
