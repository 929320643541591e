// The script that Node runs in the executable. It loads bundles from the assets, each with its V8 code cache.
import { Script } from 'node:vm';
import { asset } from './assets.js';

type Bundle = (module: { exports: unknown }, exports: unknown, require: (name: string) => unknown) => void;

const loaded = new Map<string, unknown>();

function load(name: string): unknown {
  if (!loaded.has(name)) loaded.set(name, process.getBuiltinModule(name) ?? runBundle(name));
  return loaded.get(name);
}

function runBundle(name: string): unknown {
  const script = new Script(asset(`bundles/${name}`).toString('latin1'), {
    filename: name,
    cachedData: asset(`caches/${name}`),
  });
  const module = { exports: {} };
  (script.runInThisContext() as Bundle)(module, module.exports, load);
  return module.exports;
}

load('nt');
