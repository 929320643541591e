// Trees on disk, written as objects: a string or bytes is a file, an object a folder.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratch } from '../../support/scratch.js';

class Made {
  constructor(make) {
    this.make = make;
  }
}

export const link = (target) => new Made((path) => fs.symlinkSync(target, path));

/** A file or folder with a mode, a time in milliseconds, or both. */
export const stamped = (node, { mode, mtime }) =>
  new Made((path) => {
    plant(path, node);
    if (mtime !== undefined) fs.utimesSync(path, new Date(mtime), new Date(mtime));
    if (mode !== undefined) fs.chmodSync(path, mode);
  });

export function plant(path, node) {
  if (node instanceof Made) node.make(path);
  else if (typeof node === 'string' || node instanceof Uint8Array) fs.writeFileSync(path, node);
  else {
    fs.mkdirSync(path, { recursive: true });
    for (const [name, child] of Object.entries(node)) plant(join(path, name), child);
  }
  return path;
}

/** A scratch folder that holds this tree. */
export function grow(tree) {
  const folder = scratch();
  onTestFinished(() => openUp(folder));
  return plant(folder, tree);
}

/** Read-only folders would defeat the clean-up of anyone but root. */
function openUp(folder) {
  fs.chmodSync(folder, 0o700);
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory() && !entry.name.includes('\ufffd')) openUp(join(folder, entry.name));
  }
}

/** The tree at a path, with files as text and links as `-> target`. */
export function read(path) {
  const stats = fs.lstatSync(path);
  if (stats.isSymbolicLink()) return `-> ${fs.readlinkSync(path)}`;
  if (!stats.isDirectory()) return fs.readFileSync(path, 'utf8');
  return Object.fromEntries(fs.readdirSync(path).map((name) => [name, read(join(path, name))]));
}

/** For each path in a tree: its contents, its mode under the umask and its time, in units of `tickMs`. */
export function inventory(root, { tickMs = 1 } = {}) {
  const umask = process.umask();
  const lines = new Map();
  const visit = (name) => {
    const path = join(root, name);
    const stats = fs.lstatSync(path);
    const stamp = `${(stats.mode & 0o777 & ~umask).toString(8)} ${Math.floor(stats.mtimeMs / tickMs)}`;
    if (stats.isSymbolicLink()) lines.set(name, `-> ${fs.readlinkSync(path)} ${stamp}`);
    else if (stats.isFile())
      lines.set(name, `${createHash('sha256').update(fs.readFileSync(path)).digest('hex')} ${stamp}`);
    else {
      lines.set(name, `folder ${stamp}`);
      for (const child of fs.readdirSync(path)) visit(join(name, child));
    }
  };
  visit('.');
  return Object.fromEntries(lines);
}

export const modeOf = (path) => fs.lstatSync(path).mode & 0o7777;
