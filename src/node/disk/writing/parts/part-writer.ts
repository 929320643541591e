import { abortError } from '../../../../base/errors.js';
import { disk, diskError, hasCode, unless } from '../../disk.js';
import type { SaveContext } from '../context.js';
import { checkParts, partChanged } from './changes.js';
import type { LocalEntry } from './layout.js';
import { PartFile } from './part-file.js';
import { createWhole } from './whole-file.js';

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
    return this.#fill(position, bytes.length, bytes);
  }

  writeZeros(total: number, position: number): Promise<void> {
    return this.#fill(position, total);
  }

  /** Completes the last file, makes the empty files and folders after it, and removes what was given up. */
  async finish(): Promise<void> {
    const { layout, skipped, claim } = this.#context;
    try {
      await this.#finishFile();
      for (let local; (local = this.#next());) {
        await this.#begin(local);
        await this.#finishFile();
      }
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

  /** Gives each file its share of these positions, and completes everything before them. No `bytes` means zeros. */
  async #fill(position: number, total: number, bytes?: Uint8Array): Promise<void> {
    try {
      for (let at = 0; at < total;) {
        if (position + at >= this.#end) {
          if (this.#file) await this.#finishFile();
          const local = this.#next();
          if (!local) throw new RangeError('there are more bytes than the manifest lists');
          const isAtStart = bytes && !this.#endless && local.start === position + at;
          if (isAtStart && createWhole(this.#context, local, bytes, at)) at += local.entry.size;
          else await this.#begin(local);
        } else {
          const length = Math.min(this.#end - position, total) - at;
          await this.#put(position + at, length, bytes?.subarray(at, at + length));
          at += length;
        }
      }
    } catch (cause) {
      throw this.#errorFor(cause);
    }
  }

  async #put(position: number, length: number, bytes: Uint8Array | undefined): Promise<void> {
    const file = this.#file;
    if (!file) throw new RangeError('no file is open');
    const { index, start } = file.local;
    const offset = position - start;
    if (!this.#context.skipped.has(index))
      await (bytes ? file.write(bytes, offset) : file.writeZeros(length, offset));
    if (position + length === this.#end) await this.#finishFile();
  }

  /** Moves on to the next entry. */
  #next(): LocalEntry | undefined {
    const { signal, warn } = this.#context;
    if (signal.aborted) throw abortError(signal);
    let local = this.#entries.next().value;
    while (local?.leaving) local = this.#entries.next().value;
    if (!local) return undefined;
    const { entry, name, start } = local;
    this.#current = local;
    this.#end = this.#endless ? Infinity : start + entry.size;
    if (name !== entry.name) {
      this.renamed ||= entry.depth > 0;
      warn(`"${entry.path}" is saved as "${name}", because its own name cannot be used here.`);
    }
    return local;
  }

  async #finishFile(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.finish();
  }

  async #begin(local: LocalEntry): Promise<void> {
    const { entry, index, path, start } = local;
    const { claim, versions } = this.#context;
    await claim.guard();
    if (entry.kind === 'file') this.#file = await PartFile.open(this.#context, local, this.#end - start);
    if (entry.kind !== 'folder') return;
    this.#shutsOut ||= (entry.mode & 0o500) !== 0o500;
    if (!versions.has(index)) await disk.mkdir(path, 0o700);
  }

  #errorFor(cause: unknown): Error {
    const current = this.#current;
    if (current && hasCode(cause, 'ENOENT') && this.#context.versions.has(current.index))
      return partChanged(current.entry, 'vanished');
    return diskError(`write "${current?.entry.path}"`, cause);
  }
}
