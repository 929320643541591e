// The sender's half of an update. Three tasks follow each other through the files, each with a reader of its own:
// one hashes the files that may be equal, one lists the chunks of those that are not, and one sends what is lacking.
import { Condition } from '../../base/waiting.js';
import { blocks, extend, type Range } from '../contents/ranges.js';
import { BLOCK_BYTES, HASH_BYTES, readFully } from '../contents/resume.js';
import type { Hash, Readable } from '../ends.js';
import type { Manifest } from '../manifest/manifest.js';
import { violation, type Message } from '../messages.js';
import { Answers } from './answers.js';
import { Batch } from './batch.js';
import { Chunker, unitFor } from './chunks.js';
import { filesOf, HAS, LENGTH_BYTES, MAX_CHUNKS_AHEAD, ROW_BYTES, sharesOf } from './files.js';
import { Queue } from './queue.js';

export interface UpdateSenderOptions {
  manifest: Manifest;
  reader: () => Readable;
  sha256: Hash;
  send: (message: Uint8Array) => Promise<void>;
  signal: AbortSignal;
}

/** A range that travels, unless it is a chunk and the receiver has found it. */
interface Piece {
  range: Range;
  chunk?: number;
}

export class UpdateSender {
  readonly #options: UpdateSenderOptions;
  readonly #answers: Record<'have' | 'equal' | 'found', Answers>;
  readonly #pieces = new Queue<Piece>();
  /** The pieces that are listed and not yet sent or passed over. */
  #ahead = 0;
  #isListed = false;
  #isDeaf = false;
  readonly #changed = new Condition();

  constructor(options: UpdateSenderOptions) {
    const entries = options.manifest.length;
    this.#options = options;
    this.#answers = {
      have: new Answers(entries, HAS.sameSize),
      equal: new Answers(entries, 1),
      found: new Answers(MAX_CHUNKS_AHEAD, 1),
    };
    this.#answers.have.asked = entries;
  }

  /** Takes the receiver's next message. After any but an answer, no more are waited for. */
  hear({ type, body }: Message): void {
    if (type === 'have' || type === 'equal' || type === 'found') this.#answers[type].add(body);
    else this.#isDeaf = true;
    this.#changed.notify();
  }

  /** Calls `pump` for whatever the receiver lacks of `missing`, in order, and adds up what it returns. */
  async send(missing: readonly Range[], pump: (ranges: Range[]) => Promise<number>): Promise<number> {
    const tasks = [this.#sendData(pump), this.#sendHashes(), this.#sendChunks(missing)] as const;
    return (await Promise.all(tasks))[0];
  }

  async #sendHashes(): Promise<void> {
    const { manifest, reader, sha256, send, signal } = this.#options;
    const source = reader();
    const { have, equal } = this.#answers;
    const buffer = new Uint8Array(BLOCK_BYTES);
    const batch = new Batch('hashes', HASH_BYTES, send);
    for (const { index, start, size } of filesOf(manifest)) {
      if ((have.to(index) ?? (await this.#answer(have, index))) !== HAS.sameSize) continue;
      const question = equal.asked++;
      for (const [from, to] of blocks([[start, start + size]], BLOCK_BYTES)) {
        const block = buffer.subarray(0, to - from);
        // Once a file is known to differ, nobody looks at its other hashes.
        const isOpen = equal.to(question) === undefined;
        if (isOpen) await readFully(source, block, from, signal);
        batch.add(isOpen ? block.length : 0).set(isOpen ? await sha256(block) : new Uint8Array(HASH_BYTES));
        if (batch.isFull) await batch.flush();
      }
    }
    await batch.flush();
  }

  async #sendChunks(missing: readonly Range[]): Promise<void> {
    const { manifest, reader, sha256, send, signal } = this.#options;
    const source = reader();
    const { have, equal, found } = this.#answers;
    const read = (into: Uint8Array, position: number): Promise<number> =>
      readFully(source, into, position, signal).then(() => into.length);
    const missingOf = sharesOf(missing);
    const chunker = new Chunker();
    const batch = new Batch('chunks', ROW_BYTES, send);
    const list = async (piece: Piece): Promise<void> => {
      this.#pieces.push(piece);
      if (piece.chunk === undefined) this.#changed.notify();
      if (++this.#ahead < MAX_CHUNKS_AHEAD) return;
      await batch.flush();
      await this.#changed.until(() => this.#ahead < MAX_CHUNKS_AHEAD, signal);
    };

    let compared = 0;
    for (const file of filesOf(manifest)) {
      const has = have.to(file.index) ?? (await this.#answer(have, file.index));
      if (has === HAS.sameSize) {
        const question = compared++;
        if (equal.to(question) ?? (await this.#answer(equal, question))) continue;
      }
      for (const range of missingOf(file)) {
        if (has === HAS.nothing) {
          await list({ range });
          continue;
        }
        let [position] = range;
        for await (const chunk of chunker.cut(read, range, unitFor(file.size))) {
          const hash = await sha256(chunk);
          const row = batch.add(chunk.length);
          new DataView(row.buffer, row.byteOffset).setUint32(0, chunk.length);
          row.set(hash, LENGTH_BYTES);
          await list({ range: [position, (position += chunk.length)], chunk: found.asked++ });
          if (batch.isFull) await batch.flush();
        }
      }
      await batch.flush();
    }
    this.#isListed = true;
    this.#changed.notify();
  }

  async #sendData(pump: (ranges: Range[]) => Promise<number>): Promise<number> {
    const { found } = this.#answers;
    const isDecided = (piece?: Piece): piece is Piece =>
      piece !== undefined && (piece.chunk === undefined || found.to(piece.chunk) !== undefined);
    const isDone = (): boolean => this.#isListed && this.#ahead === 0;
    let bytes = 0;
    for (;;) {
      await this.#until(() => isDone() || isDecided(this.#pieces.first));
      if (isDone()) return bytes;
      const lacking: Range[] = [];
      let taken = 0;
      for (let piece = this.#pieces.first; isDecided(piece); piece = this.#pieces.first, taken++) {
        if (piece.chunk === undefined || !found.to(piece.chunk)) extend(lacking, piece.range);
        this.#pieces.shift();
      }
      if (lacking.length > 0) bytes += await pump(lacking);
      this.#ahead -= taken;
      this.#changed.notify();
    }
  }

  async #answer(answers: Answers, question: number): Promise<number | undefined> {
    await this.#until(() => answers.to(question) !== undefined);
    return answers.to(question);
  }

  async #until(holds: () => boolean): Promise<void> {
    await this.#changed.until(() => this.#isDeaf || holds(), this.#options.signal);
    if (!holds()) throw violation('a receipt before it had everything');
  }
}
