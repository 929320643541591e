// `exclude` and `gitignore`.
import ignore, { type Ignore } from 'ignore';
import { readFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { disk, inside, unless, type LocalPath } from '../disk.js';

/** Patterns, and the path from the folder that they are relative to down to the one being listed. */
interface Layer {
  patterns: Ignore;
  prefix: string;
}

function compile(patterns: string | readonly string[]): Ignore {
  return ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns);
}

async function layerIn(folder: LocalPath, prefix: string): Promise<Layer[]> {
  const path = inside(folder, '.gitignore');
  if (!(await disk.find(path))?.isFile()) return [];
  // The decoder drops a byte-order mark, as git does.
  return [{ patterns: compile(new TextDecoder().decode(await readFile(path))), prefix }];
}

/** The `.gitignore` files above a folder, nearest first, if it lies in a repository. */
async function layersAbove(folder: string): Promise<Layer[]> {
  const layers: Layer[] = [];
  let prefix = '';
  for (let at = folder; !(await disk.find(inside(at, '.git')).catch(unless('EACCES'))); at = dirname(at)) {
    if (dirname(at) === at) return [];
    prefix = `${basename(at)}/${prefix}`;
    layers.push(...((await layerIn(dirname(at), prefix).catch(unless('EACCES'))) ?? []));
  }
  // A folder that was asked for by name is wanted, even if the repository ignores it.
  return layers.filter((layer) => !layer.patterns.ignores(layer.prefix));
}

/** Decides what to leave out of one folder. */
export class Filter {
  readonly #excluded: Layer;
  /** Nearest first, or `undefined` when `.gitignore` files do not count. */
  readonly #ignored: Layer[] | undefined;

  private constructor(excluded: Layer, ignored: Layer[] | undefined) {
    this.#excluded = excluded;
    this.#ignored = ignored;
  }

  static excluding(patterns: readonly string[]): Filter {
    return new Filter({ patterns: compile(patterns), prefix: '' }, undefined);
  }

  /** This filter for a folder that was named, with git's rules added. */
  async withGitignore(folder: LocalPath): Promise<Filter> {
    const above = typeof folder === 'string' ? await layersAbove(folder) : [];
    return new Filter(this.#excluded, [...(await layerIn(folder, '')), ...above]);
  }

  /** The filter for the folder of this name, which is at `path`. */
  async enter(name: string, path: LocalPath): Promise<Filter> {
    const deeper = ({ patterns, prefix }: Layer): Layer => ({ patterns, prefix: `${prefix}${name}/` });
    const ignored = this.#ignored && [...(await layerIn(path, '')), ...this.#ignored.map(deeper)];
    return new Filter(deeper(this.#excluded), ignored);
  }

  leavesOut(name: string, isFolder: boolean): boolean {
    const ending = isFolder ? `${name}/` : name;
    if (this.#excluded.patterns.ignores(this.#excluded.prefix + ending)) return true;
    if (this.#ignored && name === '.git') return true;
    for (const { patterns, prefix } of this.#ignored ?? []) {
      const { ignored, unignored } = patterns.test(prefix + ending);
      if (ignored || unignored) return ignored;
    }
    return false;
  }
}
