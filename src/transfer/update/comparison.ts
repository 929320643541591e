import { equalBytes } from '@noble/curves/utils.js';
import { BLOCK_BYTES, HASH_BYTES } from '../contents/resume.js';
import type { Hash, OldFiles, ReadOld } from '../ends.js';
import type { Manifest } from '../manifest/manifest.js';
import { violation } from '../messages.js';
import { filesOf, HAS, type OfferedFile } from './files.js';

/** Finds out, from the sender's hashes, which old files of the right size are equal to the offered ones. */
export class Comparison {
  readonly #files: Iterator<OfferedFile, void>;
  readonly #has: Uint8Array;
  readonly #old: OldFiles;
  readonly #read: ReadOld;
  readonly #sha256: Hash;
  readonly #buffer = new Uint8Array(BLOCK_BYTES);
  #file: OfferedFile | undefined;
  #offset = 0;

  /** In `has`, each `sameSize` becomes `equal` or `other`. */
  constructor(manifest: Manifest, has: Uint8Array, old: OldFiles, sha256: Hash) {
    this.#files = filesOf(manifest);
    this.#has = has;
    this.#old = old;
    this.#read = old.reader();
    this.#sha256 = sha256;
  }

  /** How far in the contents it has come. */
  get position(): number {
    return (this.#file?.start ?? 0) + this.#offset;
  }

  /** Takes the body of a `hashes` message, and returns an answer for each file that it decides. */
  async take(hashes: Uint8Array): Promise<Uint8Array> {
    if (hashes.length === 0 || hashes.length % HASH_BYTES !== 0) throw violation('a broken hash');
    const answers: number[] = [];
    for (let at = 0; at < hashes.length; at += HASH_BYTES) {
      const file = this.#current();
      const offset = this.#offset;
      const block = this.#buffer.subarray(0, Math.min(BLOCK_BYTES, file.size - offset));
      this.#offset += block.length;
      if (this.#has[file.index] !== HAS.sameSize) continue;
      const isEqual =
        (await this.#read(file, block, offset)) === block.length &&
        equalBytes(await this.#sha256(block), hashes.subarray(at, at + HASH_BYTES));
      if (isEqual && this.#offset < file.size) continue;
      if (isEqual) this.#old.keep(file.index);
      this.#has[file.index] = isEqual ? HAS.equal : HAS.other;
      answers.push(Number(isEqual));
    }
    return Uint8Array.from(answers);
  }

  /** The file that the next hash is of. */
  #current(): OfferedFile {
    if (this.#file && this.#offset < this.#file.size) return this.#file;
    this.#offset = 0;
    for (;;) {
      const { value: file } = this.#files.next();
      if (!file) throw violation('too many hashes');
      if (this.#has[file.index] === HAS.sameSize) return (this.#file = file);
    }
  }
}
