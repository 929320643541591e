// npm runs this before it packs or links nt, and when it installs nt from a git URL.
//
// For `npm install --global git+URL`, npm means to install the build tools in a temporary clone. But it passes
// `--global` on, so it installs none, and replaces the folder that it is filling with a link to that clone, which it
// then deletes (https://github.com/npm/cli/issues/6984). This puts the folder back, and `ready.js` installs the tools.
// Nothing is lost with the folder, because package.json has `bundleDependencies`: npm unpacks such a package before
// its dependencies, rather than at the same time.
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join, sep } from 'node:path';

const { npm_config_cache: cache, npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
const clone = realpathSync('.');

if (cache && prefix && existsSync(cache) && clone.startsWith(realpathSync(cache) + sep)) {
  const installed = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (existsSync(installed) && realpathSync(installed) === clone) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}

await import('./ready.js');
