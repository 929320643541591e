import { abortError } from '../../../../base/errors.js';
import { disk, diskError, hasCode, unless } from '../../disk.js';
import type { SaveContext } from '../context.js';
import { checkParts, partChanged } from './changes.js';
import type { LocalEntry } from './layout.js';
import { PartFile } from './part-file.js';

/**
 * Fills the parts with files and folders: the one place where received bytes reach a disk.
 * It writes only to files that it creates or that `scanParts` passed, and no link exists yet.
 */
export class PartWriter {
  /** Whether any entry inside a folder had to take another name. */
  renamed = false;
  readonly #context: SaveContext;
  readonly #endless: boolean;
  readonly #entries: Iterator<LocalEntry, void>;
  #current: LocalEntry | undefined;
  /** Where the current entry's contents end. */
  #end = 0;
  #file: PartFile | undefined;
  /** Whether some folder will get a mode that keeps its owner from looking inside. */
  #shutsOut = false;

  /** With `endless`, the one file takes however much comes. */
  constructor(context: SaveContext, endless: boolean) {
    this.#context = context;
    this.#endless = endless;
    this.#entries = context.layout.entries();
  }

  write(bytes: Uint8Array, position: number): Promise<void> {
    return this.#fill(position, bytes.length, (file, offset, at, length) =>
      file.write(bytes.subarray(at, at + length), offset),
    );
  }

  writeZeros(total: number, position: number): Promise<void> {
    return this.#fill(position, total, (file, offset, _at, length) => file.writeZeros(length, offset));
  }

  /** Completes the last file, makes the empty files and folders after it, and removes what was given up. */
  async finish(): Promise<void> {
    const { layout, skipped, claim } = this.#context;
    try {
      await this.#advance(Infinity);
      for (const local of skipped.size > 0 ? layout.files() : []) {
        if (!skipped.has(local.index)) continue;
        this.#current = local;
        await claim.guard();
        await disk.unlink(local.path).catch(unless('ENOENT'));
      }
    } catch (cause) {
      throw this.#errorFor(cause);
    }
    // The check before the names are given will not see into those.
    if (this.#shutsOut) await checkParts(this.#context);
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.abandon();
  }

  /** Calls `put` for each file's share of these positions. */
  async #fill(
    position: number,
    total: number,
    put: (file: PartFile, offset: number, at: number, length: number) => Promise<void>,
  ): Promise<void> {
    try {
      for (let at = 0; at < total;) {
        await this.#advance(position + at);
        const file = this.#file;
        if (!file) throw new RangeError('there are more bytes than the manifest lists');
        const { index, start } = file.local;
        const length = Math.min(this.#end - position, total) - at;
        if (!this.#context.skipped.has(index)) await put(file, position + at - start, at, length);
        at += length;
        if (position + at === this.#end) await this.#finishFile();
      }
    } catch (cause) {
      throw this.#errorFor(cause);
    }
  }

  /** Completes everything before the position, and opens the file that it lies in. */
  async #advance(position: number): Promise<void> {
    const { signal } = this.#context;
    while (this.#end <= position) {
      if (signal.aborted) throw abortError(signal);
      if (this.#file) await this.#finishFile();
      const local = this.#entries.next().value;
      if (!local) return;
      if (!local.leaving) await this.#begin(local);
    }
  }

  async #finishFile(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.finish();
  }

  async #begin(local: LocalEntry): Promise<void> {
    const { entry, index, name, path, start } = local;
    const { claim, versions, warn } = this.#context;
    const length = this.#endless ? Infinity : entry.size;
    this.#current = local;
    this.#end = start + length;
    if (name !== entry.name) {
      this.renamed ||= entry.depth > 0;
      warn(`"${entry.path}" is saved as "${name}", because its own name cannot be used here.`);
    }
    await claim.guard();
    if (entry.kind === 'file') this.#file = await PartFile.open(this.#context, local, length);
    if (entry.kind !== 'folder') return;
    this.#shutsOut ||= (entry.mode & 0o500) !== 0o500;
    if (!versions.get(index)) await disk.mkdir(path, 0o700);
  }

  #errorFor(cause: unknown): Error {
    const current = this.#current;
    if (current && hasCode(cause, 'ENOENT') && this.#context.versions.get(current.index))
      return partChanged(current.entry, 'vanished');
    return diskError(`write "${current?.entry.path}"`, cause);
  }
}
