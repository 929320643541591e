// The packages that hold native code, and that code for the target platform.
import { execSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLONE, LOCKED, Refusal } from './project.js';

const ABI = { glibc: '-gnu', musl: '-musl', win32: '-msvc' };

/** `loader` is the package's module that looks for the addon on disk. `locate` gives a package and a file in it. */
export const ADDONS = {
  datachannel: {
    loader: /node-datachannel[\\/]dist[\\/]esm[\\/]lib[\\/]node-datachannel\.mjs$/,
    exportAs: 'export default',
    locate: ({ platform, arch, libc }) => [
      `@node-datachannel/${platform}-${arch}${ABI[libc ?? platform] ?? ''}`,
      'node_datachannel.node',
    ],
  },
  wrtc: {
    loader: /wrtc[\\/]lib[\\/]binding\.js$/,
    locate: ({ platform, arch, libc }) =>
      libc !== 'musl' && [`@roamhq/wrtc-${platform}-${arch}`, 'wrtc.node'],
  },
  sodium: {
    loader: /sodium-native[\\/]binding\.js$/,
    locate: ({ platform, arch, libc }) =>
      libc !== 'musl' && ['sodium-native', `prebuilds/${platform}-${arch}/sodium-native.node`],
  },
};

/** Returns each addon's bytes. What the clone has not installed is installed in `spare`, as the lock file says. */
export function readAddons(target, spare) {
  const addons = {};
  for (const [name, { locate }] of Object.entries(ADDONS)) {
    const [pack, file] = locate(target) || [];
    if (!LOCKED[`node_modules/${pack}`]) {
      const problem = `There is no ${name} addon for this platform`;
      if (name === 'datachannel') throw new Refusal(`${problem}, so there would be no WebRTC.`);
      console.error(`${problem}, so the executable goes without.`);
      continue;
    }
    const path = join('node_modules', pack, file);
    addons[name] = readFileSync(join(existsSync(join(CLONE, path)) ? CLONE : install(target, spare), path));
  }
  return addons;
}

function install({ platform, arch, libc }, cwd) {
  if (existsSync(cwd)) return cwd;
  mkdirSync(cwd);
  for (const name of ['package.json', 'package-lock.json']) copyFileSync(join(CLONE, name), join(cwd, name));
  const target = `--os=${platform} --cpu=${arch} ${libc ? `--libc=${libc}` : ''}`;
  const quiet = '--ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error';
  execSync(`npm ci --prefix=. --omit=dev --include=optional ${target} ${quiet}`, {
    cwd,
    stdio: ['ignore', 'ignore', 2],
  });
  return cwd;
}
