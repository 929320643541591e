// What a sender that keeps going has left out.
import type { Skipped } from '../../base/events.js';
import { pastLimit } from '../manifest/limits.js';
import type { Manifest } from '../manifest/manifest.js';
import { violation, type Body } from '../messages.js';

/** Bounds the memory that a sender can take with the list. */
const MAX_LIST_BYTES = 128 * 1024 * 1024;
const ITEM_BYTES = 100;

export interface Delivered {
  bytes: number;
  resumedBytes: number;
  skipped?: Skipped[];
}

/** Both sides keep this list, from the same `skip` messages. */
export class SkipList {
  readonly #manifest: Manifest;
  /** What never was in the manifest. */
  readonly #unlisted: Skipped[] = [];
  /** By entry number, why a file of the manifest was given up. */
  readonly #withdrawn = new Map<number, string>();
  #listBytes = 0;

  constructor(manifest: Manifest) {
    this.#manifest = manifest;
  }

  add(skip: Body<'skip'>): void {
    const { reason } = skip;
    this.#listBytes += ITEM_BYTES + reason.length + ('path' in skip ? skip.path.length : 0);
    if (this.#listBytes > MAX_LIST_BYTES)
      throw pastLimit('The list of what is left out', MAX_LIST_BYTES, 'bytes');
    if ('path' in skip) this.#unlisted.push({ path: skip.path, reason });
    else if (this.#withdrawn.has(skip.entry)) throw violation('two skips of one file');
    else this.#withdrawn.set(skip.entry, reason);
  }

  /** The files of the manifest that were given up. */
  withdrawn(): (Skipped & { index: number; size: number })[] {
    if (this.#withdrawn.size === 0) return [];
    const files = [];
    let index = 0;
    for (const { kind, path, size } of this.#manifest) {
      const reason = this.#withdrawn.get(index);
      if (reason !== undefined && kind === 'file') files.push({ path, reason, index, size });
      index++;
    }
    if (files.length < this.#withdrawn.size) throw violation('a skip of something that is not a listed file');
    return files;
  }

  /** The result of a transfer whose contents had this size, of which `keptBytes` did not travel. */
  outcome(contentBytes: number, keptBytes: number): Delivered {
    const withdrawn = this.withdrawn();
    const bytes = withdrawn.reduce((left, { size }) => left - size, contentBytes);
    const skipped = [...this.#unlisted, ...withdrawn.map(({ path, reason }) => ({ path, reason }))];
    return { bytes, resumedBytes: Math.min(keptBytes, bytes), ...(skipped.length > 0 && { skipped }) };
  }
}
