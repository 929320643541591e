// The released nt, built from this clone's history. It needs git and the npm registry, so `npm test` must not use it.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached } from './cache.js';
import { start } from './nt.js';

const COMMIT = 'b4bdda465c5b64f676d5bcaaa69c1ac4937fa045';
const CLONE = fileURLToPath(new URL('../..', import.meta.url));

/** A path in the built release. The first call on a machine builds it. */
export function inRelease(...names) {
  return join(cached(`release-${COMMIT}-${process.platform}-${process.arch}`, build), ...names);
}

/** Starts the released `nt ARGS`, as `nt` of nt.js starts this clone's. */
export function released(args, { prefix = [], ...options } = {}) {
  return start([...prefix, process.execPath, inRelease('bin/nt.js'), ...args], options);
}

/** As a suite's `globalSetup`, builds once for all its workers. */
export function setup() {
  inRelease();
}

function build(cwd) {
  if (spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: CLONE }).status !== 0)
    throw new Error(`Git cannot find the release, ${COMMIT}. In a shallow clone, run: git fetch --unshallow`);
  const input = execFileSync('git', ['archive', COMMIT], { cwd: CLONE, maxBuffer: Infinity });
  execFileSync('tar', ['-x'], { cwd, input });
  const install = 'ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund';
  execFileSync('npm', install.split(' '), { cwd });
  execFileSync(process.execPath, ['scripts/build.js'], { cwd });
}
