// A system loads native code only from a file, so an addon is unpacked first.
import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join, toNamespacedPath } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { messageOf } from '../base/errors.js';
import { asset, contents } from './assets.js';
import { cacheFolder, privateFolder, temporaryFolder } from './folders.js';

/** The name of an unpacked addon of any version, or of its draft. Nothing else in the cache is ours to remove. */
const UNPACKED = /^[\da-f]{16}\.node(\.[\da-f]{12})?$/;

interface Addon {
  name: string;
  sha256: string;
}

/** Loads a package's addon from the user's cache, or else through a temporary folder. */
export function loadAddon(name: string): unknown {
  const sha256 = contents.addons[name];
  if (sha256 === undefined) throw new Error('it is not made for this platform.');
  const addon = { name, sha256 };
  const failures: string[] = [];
  for (const load of [fromCache, fromTemporaryFile]) {
    try {
      return load(addon);
    } catch (error) {
      failures.push(messageOf(error).trim());
    }
  }
  const variable = process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
  const advice = `If a folder is to blame, set ${variable} to one where you can write and run programs.`;
  throw new Error(`${failures.join('; ')}. ${advice}`);
}

function fromCache(addon: Addon): unknown {
  const folder = privateFolder(join(cacheFolder(), addon.name));
  const file = `${addon.sha256.slice(0, 16)}.node`;
  const path = join(folder, file);
  if (!isIntact(path, addon)) {
    // Others that start at the same moment see a whole file or none.
    const draft = `${path}.${randomBytes(6).toString('hex')}`;
    try {
      unpack(addon, draft);
      fs.renameSync(draft, path);
    } catch (error) {
      // Windows does not replace a file that one of them has loaded.
      if (!isIntact(path, addon)) throw error;
    } finally {
      discard(draft);
    }
    for (const other of fs.readdirSync(folder))
      if (UNPACKED.test(other) && !other.startsWith(file)) discard(join(folder, other));
  }
  return open(path);
}

function fromTemporaryFile(addon: Addon): unknown {
  const folder = temporaryFolder();
  try {
    const path = join(folder, `${addon.name}.node`);
    unpack(addon, path);
    return open(path);
  } finally {
    discard(folder);
  }
}

function unpack({ name }: Addon, path: string): void {
  fs.writeFileSync(path, gunzipSync(asset(`addons/${name}`)), { flag: 'wx', mode: 0o700 });
}

function isIntact(path: string, { sha256 }: Addon): boolean {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  return createHash('sha256').update(fs.readFileSync(path)).digest('hex') === sha256;
}

function open(path: string): unknown {
  const module = { exports: {} };
  process.dlopen(module, toNamespacedPath(path));
  return module.exports;
}

/** Returns false where Windows keeps a file, which it does for as long as a process has it loaded. */
function discard(path: string): boolean {
  try {
    fs.rmSync(path, { recursive: true, force: true });
    return true;
  } catch {
    return false;
  }
}
