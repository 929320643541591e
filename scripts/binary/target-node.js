// The Node that the executable is made of. Only that very Node can make its code caches and its blob.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { FUSE, inject } from './inject.js';
import { Refusal } from './project.js';

const OLDEST = '20.19';
const GET_ANOTHER = 'Give --node a build from nodejs.org, which has all but the system libraries inside.';

/**
 * NODE_OPTIONS is meant for the Node that a user installed: a flag or a preload of that one would stop nt.
 * Node has no switch for this, so the name that it asks the system for is changed, to one of the same length.
 */
function renameNodeOptions(bytes) {
  const name = '\0NODE_OPTIONS\0';
  for (let at = bytes.indexOf(name); at >= 0; at = bytes.indexOf(name, at + 1)) {
    const isInV8Snapshot = bytes.readUInt32LE(at - 3) === 'NODE_OPTIONS'.length;
    if (!isInV8Snapshot) bytes.write('NT_NODE_OPTS', at + 1);
  }
  return bytes;
}

export class TargetNode {
  #work;
  #file;
  #original;
  #needsWine;

  /** Copies Node into the folder `work`. Throws if it cannot make an executable that stands alone. */
  constructor(path, work) {
    if (!fs.statSync(path, { throwIfNoEntry: false })?.isFile())
      throw new Refusal(`There is no file ${path}.`);
    const bytes = fs.readFileSync(path);
    const isForWindows = bytes.toString('latin1', 0, 2) === 'MZ';
    this.#work = work;
    this.#file = join(work, isForWindows ? 'node.exe' : 'node');
    fs.writeFileSync(this.#file, renameNodeOptions(bytes), { mode: 0o755 });
    this.#original = path;
    this.#needsWine = isForWindows && process.platform !== 'win32';

    const refuse = (problem) => new Refusal(`${path} ${problem}. ${GET_ANOTHER}`);
    this.version = /^v([\d.]+)/.exec(this.#run('--version'))?.[1];
    if (!this.version) throw refuse('is not Node');
    if (this.version.localeCompare(OLDEST, 'en', { numeric: true }) < 0)
      throw refuse(`is Node ${this.version}, and nt needs ${OLDEST} or later`);

    fs.copyFileSync(new URL('in-target.cjs', import.meta.url), join(work, 'in-target.cjs'));
    const { shared, platform, arch, libc } = JSON.parse(this.#run('in-target.cjs', 'describe'));
    Object.assign(this, { platform, arch, libc });
    if (shared.length > 0)
      throw refuse(`needs shared libraries (${shared.join(', ')}), so the result would not be one file`);
    if (!bytes.includes(`${FUSE}:0`)) throw refuse('cannot hold an application');
  }

  /** Turns the copy into the executable, and returns its path. Each asset's key is `GROUP/NAME`. */
  withApplication(main, groups) {
    const write = (name, bytes) => fs.writeFileSync(join(this.#work, name), bytes);
    const assets = {};
    for (const [group, files] of Object.entries(groups))
      for (const [index, [name, bytes]] of Object.entries(files).entries()) {
        write((assets[`${group}/${name}`] = `${group}-${index}`), bytes);
        if (group === 'bundles') assets[`caches/${name}`] = `${group}-${index}.cache`;
      }
    write('nt.js', main);
    write(
      'sea.json',
      JSON.stringify({ main: 'nt.js', output: 'blob', assets, disableExperimentalSEAWarning: true }),
    );
    this.#run('in-target.cjs', 'cache');
    this.#run('--experimental-sea-config', 'sea.json');

    inject(this.platform, this.#file, join(this.#work, 'blob'), (...command) => this.#spawn(...command));
    this.#start(this.#file, ['--version'], { NODE_OPTIONS: '--must-be-ignored' });
    return this.#file;
  }

  /** A Node with shared libraries may find them only from where it was installed. */
  #run(...args) {
    return this.#start(this.#original, args);
  }

  #start(node, args, env) {
    return this.#needsWine ? this.#spawn('wine', ['./node.exe', ...args], env) : this.#spawn(node, args, env);
  }

  /** Returns what the program printed. That goes through files, since Node under Wine cannot use a Unix pipe. */
  #spawn(program, args, extra) {
    const logs = ['stdout', 'stderr'].map((name) => join(this.#work, name));
    const files = logs.map((path) => fs.openSync(path, 'w'));
    // V8 takes a code cache only under the flags that it was made with. Wine may claim a Windows that Node refuses.
    const env = {
      WINEDEBUG: '-all',
      ...process.env,
      NODE_OPTIONS: '',
      NODE_SKIP_PLATFORM_CHECK: '1',
      ...extra,
    };
    const { status, error } = spawnSync(program, args, { cwd: this.#work, env, stdio: ['ignore', ...files] });
    for (const file of files) fs.closeSync(file);
    const [stdout, stderr] = logs.map((path) => fs.readFileSync(path, 'utf8'));
    if (status === 0) return stdout;
    if (program === 'wine' && error?.code === 'ENOENT')
      throw new Refusal(
        'A Windows Node has to run to build its executable: install Wine, or build on Windows.',
      );
    throw new Refusal(`${[program, ...args].join(' ')} failed: ${error?.message ?? stdout + stderr}`);
  }
}
