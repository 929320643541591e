import type { Range } from '../contents/ranges.js';
import type { Manifest } from '../manifest/manifest.js';
import { violation } from '../messages.js';
import { MAX_CHUNK_BYTES, MAX_CHUNK_UNITS, unitFor } from './chunks.js';
import { filesOf, HAS, MAX_CHUNKS_AHEAD, sharesOf, type OfferedFile } from './files.js';
import { Queue } from './queue.js';

export interface Chunk {
  length: number;
  hash: Uint8Array;
}

/** Chunks that follow each other in the old file as they do in the new. */
export interface Copy {
  file: OfferedFile;
  /** Where the first lies in the old file. */
  offset: number;
  chunks: Chunk[];
}

export interface Step {
  range: Range;
  /** Without this, the range travels. */
  copy?: Copy;
}

/** What the receiver has yet to write, in order, as far as that is decided. */
export class Plan {
  readonly #total: number;
  readonly #has: Uint8Array;
  readonly #files: Iterator<OfferedFile, void>;
  readonly #missingOf: (file: OfferedFile) => Range[];
  readonly #steps = new Queue<Step>();
  #chunksToCopy = 0;
  /** The file that is being decided, and what is left of it, last range first. */
  #file: OfferedFile | undefined;
  #undecided: Range[] = [];

  constructor(manifest: Manifest, has: Uint8Array, missing: readonly Range[]) {
    this.#total = manifest.bytes;
    this.#has = has;
    this.#files = filesOf(manifest);
    this.#missingOf = sharesOf(missing);
  }

  /** Everything before this position is kept or written. */
  get position(): number {
    this.#decide(MAX_CHUNKS_AHEAD);
    return (this.#steps.first?.range ?? this.#undecided.at(-1))?.[0] ?? this.#total;
  }

  /** The file that the next listed chunk belongs to. */
  chunkedFile(): OfferedFile {
    this.#decide(Infinity);
    if (!this.#file || this.#has[this.#file.index] !== HAS.other) throw violation('a chunk out of its turn');
    return this.#file;
  }

  /** Adds that file's next chunk, with its offset in the old file if it is there. */
  addChunk(chunk: Chunk, offset: number | undefined): void {
    const file = this.chunkedFile();
    const [start, end] = this.#undecided.pop() ?? [0, 0];
    const range: Range = [start, start + chunk.length];
    const unit = unitFor(file.size);
    // Short chunks would be cheap guesses at the old file.
    if (
      chunk.length < Math.min(unit, end - start) ||
      chunk.length > Math.min(MAX_CHUNK_UNITS * unit, end - start)
    )
      throw violation('a chunk of an impossible length');
    if (range[1] < end) this.#undecided.push([range[1], end]);
    if (offset === undefined) return this.#add({ range });
    if (++this.#chunksToCopy > MAX_CHUNKS_AHEAD) throw violation('too many chunks ahead of their data');
    this.#add({ range, copy: { file, offset, chunks: [chunk] } });
  }

  /** Takes the next step, if it is a copy. */
  takeCopy(): Required<Step> | undefined {
    const { range, copy } = this.#steps.first ?? {};
    if (!range || !copy) return undefined;
    this.#steps.shift();
    this.#chunksToCopy -= copy.chunks.length;
    return { range, copy };
  }

  /** The position of the next `length` bytes that travel, if so many are due. */
  takeData(length: number): number | undefined {
    this.#decide(MAX_CHUNKS_AHEAD);
    const step = this.#steps.first;
    if (!step || step.copy || length > step.range[1] - step.range[0]) return undefined;
    step.range[0] += length;
    if (step.range[0] === step.range[1]) this.#steps.shift();
    return step.range[0] - length;
  }

  /** Goes on to the first file that waits for hashes or chunks, or until there are this many steps. */
  #decide(mostSteps: number): void {
    for (;;) {
      while (this.#undecided.length === 0) {
        this.#file = this.#files.next().value ?? undefined;
        if (!this.#file) return;
        this.#undecided = this.#missingOf(this.#file).reverse();
      }
      const has = this.#file && this.#has[this.#file.index];
      if (has === HAS.other || has === HAS.sameSize || this.#steps.length >= mostSteps) return;
      const ranges = this.#undecided.splice(0).reverse();
      if (has === HAS.nothing) for (const range of ranges) this.#add({ range });
    }
  }

  #add(step: Step): void {
    const { last } = this.#steps;
    if (!last || !continues(last, step)) return this.#steps.push(step);
    last.range[1] = step.range[1];
    last.copy?.chunks.push(...(step.copy?.chunks ?? []));
  }
}

function continues({ range: [start, end], copy }: Step, next: Step): boolean {
  if (end !== next.range[0]) return false;
  if (!copy || !next.copy) return copy === next.copy;
  return (
    copy.file === next.copy.file &&
    copy.offset + end - start === next.copy.offset &&
    next.range[1] - start <= MAX_CHUNK_BYTES
  );
}
