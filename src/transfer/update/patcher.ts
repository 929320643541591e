import { equalBytes } from '@noble/curves/utils.js';
import { NtError } from '../../base/errors.js';
import { BLOCK_BYTES, findZeros } from '../contents/zeros.js';
import type { Hash, OldFiles, ReadOld, Writer } from '../ends.js';
import { violation } from '../messages.js';
import { ChunkIndex } from './chunk-index.js';
import { Chunker, MAX_CHUNK_BYTES, unitFor } from './chunks.js';
import { LENGTH_BYTES, ROW_BYTES, type OfferedFile } from './files.js';
import type { Plan, Step } from './plan.js';

/** How much of an old file is searched for each byte of the new one. Beyond that, sending is quicker. */
const SEARCHED_PER_BYTE = 16;

/** Takes a position in the contents. */
type Report = (position: number) => void;

export function oldFileChanged(path: string): NtError {
  return new NtError('disk', `"${path}" changed at the destination while it was being updated.`, {
    hint: 'Nothing was replaced. Send again once nothing else writes to it.',
  });
}

/** Looks for the sender's chunks in the old files, and copies those that it finds into the new ones. */
export class Patcher {
  readonly #plan: Plan;
  readonly #writer: Writer;
  readonly #sha256: Hash;
  readonly #read: ReadOld;
  readonly #chunker = new Chunker();
  readonly #buffer = new Uint8Array(MAX_CHUNK_BYTES);
  #indexed: { file: OfferedFile; index: ChunkIndex } | undefined;

  constructor(plan: Plan, writer: Writer, old: OldFiles, sha256: Hash) {
    this.#plan = plan;
    this.#writer = writer;
    this.#sha256 = sha256;
    this.#read = old.reader();
  }

  /** Takes the body of a `chunks` message, and returns for each chunk whether it is here. It reports how far it has read. */
  async take(body: Uint8Array, report: Report): Promise<Uint8Array> {
    if (body.length === 0 || body.length % ROW_BYTES !== 0) throw violation('a broken list of chunks');
    const rows = new DataView(body.buffer, body.byteOffset);
    const found = new Uint8Array(body.length / ROW_BYTES);
    for (let row = 0, at = 0; row < found.length; row++, at += ROW_BYTES) {
      const file = this.#plan.chunkedFile();
      if (this.#indexed?.file !== file) this.#indexed = { file, index: await this.#index(file, report) };
      const length = rows.getUint32(at);
      // A copy, since a view would keep the whole message in memory.
      const hash = new Uint8Array(body.subarray(at + LENGTH_BYTES, at + ROW_BYTES));
      const offset = this.#indexed.index.find(hash, length);
      this.#plan.addChunk({ length, hash }, offset);
      found[row] = Number(offset !== undefined);
    }
    return found;
  }

  /** The old file may have changed since it was indexed, so the very bytes that are written are hashed again. */
  async copy({ range: [start, end], copy: { file, offset, chunks } }: Required<Step>): Promise<void> {
    const bytes = this.#buffer.subarray(0, end - start);
    if ((await this.#read(file, bytes, offset)) < bytes.length) throw oldFileChanged(file.path);
    let at = 0;
    for (const { length, hash } of chunks) {
      if (!equalBytes(await this.#sha256(bytes.subarray(at, (at += length))), hash))
        throw oldFileChanged(file.path);
    }
    await this.#write(bytes, start);
  }

  async #index(file: OfferedFile, report: Report): Promise<ChunkIndex> {
    const index = new ChunkIndex();
    const read = (into: Uint8Array, offset: number): Promise<number> => this.#read(file, into, offset);
    let offset = 0;
    for await (const chunk of this.#chunker.cut(
      read,
      [0, SEARCHED_PER_BYTE * file.size],
      unitFor(file.size),
    )) {
      index.add(await this.#sha256(chunk), offset, chunk.length);
      offset += chunk.length;
      report(file.start + Math.min(offset, file.size));
      if (index.isFull) break;
    }
    return index;
  }

  /** Runs of zeros become holes, as they would have had they travelled. */
  async #write(bytes: Uint8Array, position: number): Promise<void> {
    const writer = this.#writer;
    let at = 0;
    for (const [start, end] of writer.writeZeros ? findZeros(bytes, BLOCK_BYTES, false) : []) {
      if (at < start) await writer.write(bytes.subarray(at, start), position + at);
      await writer.writeZeros?.(end - start, position + start);
      at = end;
    }
    if (at < bytes.length) await writer.write(bytes.subarray(at), position + at);
  }
}
