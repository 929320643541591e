// Where each entry of an offer goes on this disk.
import type { Stats } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { Entry, Manifest } from '../../../../transfer/index.js';
import { fold, UniqueNames } from '../../../../transfer/manifest/names.js';
import type { Stored } from '../../contents.js';
import type { Claim } from './claim.js';
import { disk, inside } from '../../disk.js';
import { isNearlyFull, localName, partName, avoidReservedName, type NameRules } from '../../name-rules.js';

/** Two receivers that went for the same part wait up to this long, so that they do not meet again. */
const BACK_OFF_MS = 30;

/** A top-level item. */
export interface Root {
  entry: Entry;
  /** The name it gets if that is free. */
  name: string;
  part: string;
  /** Whether the part was there before. */
  resumed: boolean;
}

export interface LocalEntry extends Stored {
  name: string;
  /** Its path in the part. */
  path: string;
  root: Root;
  /** Set on a folder's second visit, which follows everything in it. */
  leaving?: true;
}

/** Names one folder's entries apart. It remembers only names that could clash, since there may be millions. */
function namer(rules: NameRules, atTop = false): (entry: Entry) => string {
  const unique = new UniqueNames(rules.folds ? fold : undefined);
  return ({ name, kind }) => {
    if (!atTop && !rules.folds && !rules.windows && !isNearlyFull(name, rules)) return name;
    return unique.take((number) =>
      localName(atTop ? avoidReservedName(name) : name, kind === 'folder', number, rules),
    );
  };
}

export class Layout {
  readonly folder: string;
  readonly manifest: Manifest;
  readonly rules: NameRules;
  readonly roots: Root[];
  /** By entry number, the files that an update found at the destination as they are offered. */
  #inPlace: Uint8Array | undefined;

  constructor(folder: string, manifest: Manifest, rules: NameRules, roots: Root[]) {
    this.folder = folder;
    this.manifest = manifest;
    this.rules = rules;
    this.roots = roots;
  }

  /** Finds a part for each top-level item: the usual one, unless it is in use or is not ours to write to. */
  static async plan(
    folder: string,
    manifest: Manifest,
    rules: NameRules,
    claim: Claim,
    signal: AbortSignal,
  ): Promise<Layout> {
    const names = manifest.tops.map(namer(rules, true));
    const busy = new Set<string>();
    for (;;) {
      const unique = new UniqueNames(rules.folds ? fold : undefined);
      for (const name of busy) unique.take(() => name);
      const parts = names.map((name) => unique.take((number) => partName(name, number, rules)));
      const others = await claim.reserve(parts, signal);
      const claimed = new Set(others.map(fold));
      const known = busy.size;
      const roots: Root[] = [];
      for (const [at, entry] of manifest.tops.entries()) {
        const [name = '', part = ''] = [names[at], parts[at]];
        const found = await disk.find(inside(folder, part));
        if (claimed.has(fold(part)) || (found && !isReusable(found, entry, claim))) busy.add(part);
        roots.push({ entry, name, part: inside(folder, part), resumed: found !== undefined });
      }
      if (busy.size === known) return new Layout(folder, manifest, rules, roots);
      if (others.length > 0) await setTimeout(Math.random() * BACK_OFF_MS);
    }
  }

  /** Whether `plan` could find a part that is there already. */
  static async mayResume(folder: string, manifest: Manifest, rules: NameRules): Promise<boolean> {
    for (const name of manifest.tops.map(namer(rules, true)))
      if (await disk.find(inside(folder, partName(name, 0, rules)))) return true;
    return false;
  }

  leaveInPlace(index: number): void {
    (this.#inPlace ??= new Uint8Array(this.manifest.length))[index] = 1;
  }

  isInPlace(index: number): boolean {
    return this.#inPlace?.[index] === 1;
  }

  /** Every entry that is not in place already, in order, and each folder once more after its contents. */
  *entries(): Generator<LocalEntry, void> {
    const open: { local: LocalEntry; nameOf: (entry: Entry) => string }[] = [];
    const roots = this.roots.values();
    let index = 0;
    let start = 0;
    function* leave(depth: number): Generator<LocalEntry> {
      for (const { local } of open.splice(depth).reverse()) yield { ...local, leaving: true };
    }
    for (const entry of this.manifest) {
      if (open.length > entry.depth) yield* leave(entry.depth);
      const parent = open.at(-1);
      const root = parent?.local.root ?? roots.next().value;
      if (!root) throw new RangeError('there are more top-level entries than roots');
      const name = parent ? parent.nameOf(entry) : root.name;
      const local = {
        entry,
        index: index++,
        start,
        name,
        path: parent ? inside(parent.local.path, name) : root.part,
        root,
      };
      start += entry.size;
      if (entry.kind === 'folder') open.push({ local, nameOf: namer(this.rules) });
      if (!this.isInPlace(local.index)) yield local;
    }
    yield* leave(0);
  }

  *files(): Generator<LocalEntry, void> {
    for (const local of this.entries()) if (local.entry.kind === 'file') yield local;
  }
}

/** Whether this could be what an earlier attempt left for the entry. A second hard link leads elsewhere. */
export function isReusable(found: Stats, { kind }: Entry, { uid }: Pick<Claim, 'uid'>): boolean {
  if (found.uid !== uid) return false;
  return kind === 'folder' ? found.isDirectory() : kind === 'file' && found.isFile() && found.nlink === 1;
}
