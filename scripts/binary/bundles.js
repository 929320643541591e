// The executable's JavaScript: one bundle for the command, and one for each package that it loads on demand.
import { build } from 'esbuild';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { FOR_NODE, ON_DEMAND, toAscii } from '../bundling.js';
import { ADDONS } from './addons.js';
import { CLONE } from './project.js';

const source = (name) => join(CLONE, 'src/executable', name);

/** Replaces the modules that look for files beside themselves. */
const replacements = {
  name: 'replacements',
  setup({ onLoad }) {
    const replace = (filter, contents) => onLoad({ filter }, () => ({ contents, resolveDir: source('.') }));
    replace(/src[\\/]node[\\/]installation\.ts$/, "export * from './installation.ts';");
    for (const [name, { loader, exportAs = 'module.exports =' }] of Object.entries(ADDONS))
      replace(loader, `${exportAs} require('./addons.ts').loadAddon('${name}');`);
  },
};

async function bundle(contents, options) {
  const { outputFiles, metafile } = await build({
    ...FOR_NODE,
    define: { ...FOR_NODE.define, CONTENTS: JSON.stringify(contents) },
    absWorkingDir: CLONE,
    plugins: [replacements, ...FOR_NODE.plugins],
    // A module that asks for its own path, or for a module that esbuild cannot name, would find no file there.
    logOverride: { 'empty-import-meta': 'error', 'unsupported-require-call': 'error' },
    legalComments: 'none',
    metafile: true,
    ...options,
  });
  const [{ imports }] = Object.values(metafile.outputs);
  return { code: toAscii(outputFiles[0].text), imports: imports.map(({ path }) => path) };
}

export async function buildStart(contents) {
  return (await bundle(contents, { entryPoints: [source('start.ts')] })).code;
}

/** Returns the bundles by the names that `require` is given. Each is a function expression, for start.ts to call. */
export async function buildBundles(contents) {
  const wrapped = { banner: { js: '(function (module, exports, require) {' }, footer: { js: '})' } };
  const command = await bundle(contents, {
    ...wrapped,
    entryPoints: [source('main.ts')],
    external: ON_DEMAND,
  });
  const bundles = { nt: command.code };
  // esbuild cannot see what `requirePackage` is asked for.
  for (const name of new Set([...command.imports, 'sodium-native'])) {
    if (isBuiltin(name)) continue;
    bundles[name] = (await bundle(contents, { ...wrapped, entryPoints: [name] })).code;
  }
  return bundles;
}
