import { randomUUID } from 'node:crypto';
import { pipeline } from 'node:stream';
import { createInflateRaw, inflateRawSync } from 'node:zlib';
import yauzl from 'yauzl';
import { messageOf, NtError } from '../../base/errors.js';
import type { ZipEntry, ZipSpool } from '../../wormhole/platform.js';
import { refusedZip } from '../../wormhole/zip/read.js';
import { cannot, disk, inside } from '../disk/disk.js';

const PIECE_BYTES = 256 * 1024;
const DEFLATED = 8;
/** The systems whose zips have Unix modes. */
const [UNIX, MACOS] = [3, 19];

const failed = cannot("hold the folder's zip");

function damaged(thrown: unknown): never {
  throw thrown instanceof NtError ? thrown : refusedZip(`its zip is damaged (${messageOf(thrown)})`);
}

/** Holds a zip of `size` bytes in a file in `folder` that has no name, and so is gone however the process ends. */
export async function openSpool(folder: string, size: number): Promise<ZipSpool> {
  const path = inside(folder, `.nt-zip-${randomUUID()}`);
  const fd = await disk.open(path, 'wx+', 0o600).catch(failed);
  await disk.unlink(path).catch(failed);
  const reader = new SpoolReader(fd, size);
  const buffer = Buffer.allocUnsafe(PIECE_BYTES);
  let opening: Promise<yauzl.ZipFile> | undefined;
  // Names are decoded below, since yauzl would refuse the backslashes that Unix allows in them.
  const opened = (): Promise<yauzl.ZipFile> =>
    (opening ??= yauzl.fromRandomAccessReaderPromise(reader, size, {
      autoClose: false,
      decodeStrings: false,
    }));

  async function* range(start: number, length: number): AsyncGenerator<Buffer> {
    for (let at = 0; at < length; at += PIECE_BYTES)
      yield reader.fill(buffer.subarray(0, length - at), start + at);
  }

  async function* unpack({ offset, size, compressedSize, deflated }: ZipEntry): AsyncGenerator<Uint8Array> {
    const located = Object.assign(new yauzl.Entry(), { relativeOffsetOfLocalHeader: offset, compressedSize });
    const { fileDataStart } = await (await opened()).readLocalFileHeaderPromise(located, { minimal: true });
    const stored = range(fileDataStart, compressedSize);
    if (!deflated) yield* stored;
    else if (Math.max(size, compressedSize) > PIECE_BYTES) yield* inflate(stored);
    // For a small file, setting up a stream would take longer than the work.
    else for await (const whole of stored) yield inflateRawSync(whole, { maxOutputLength: size + 1 });
  }

  return {
    write: (bytes, position) => disk.write(fd, bytes, position).catch(failed),
    async *entries() {
      try {
        for await (const entry of (await opened()).eachEntry()) yield toZipEntry(entry);
      } catch (thrown) {
        damaged(thrown);
      }
    },
    async *read(entry) {
      try {
        yield* unpack(entry);
      } catch (thrown) {
        damaged(thrown);
      }
    },
    close: () => disk.close(fd),
  };
}

function toZipEntry(entry: yauzl.Entry): ZipEntry {
  if (!entry.canDecodeFileData()) throw refusedZip('its zip is encrypted, or packed in an unknown way');
  return {
    path: yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, true),
    mode: [UNIX, MACOS].includes(entry.versionMadeBy >> 8) ? entry.externalFileAttributes >>> 16 : 0,
    size: entry.uncompressedSize,
    compressedSize: entry.compressedSize,
    deflated: entry.compressionMethod === DEFLATED,
    crc32: entry.crc32,
    offset: entry.relativeOffsetOfLocalHeader,
  };
}

function inflate(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  async function* copies(): AsyncGenerator<Buffer> {
    for await (const piece of pieces) yield Buffer.from(piece);
  }
  // A failure reaches the caller through the stream that it iterates.
  return pipeline(copies, createInflateRaw({ chunkSize: PIECE_BYTES }), () => undefined);
}

class SpoolReader extends yauzl.RandomAccessReader {
  readonly #fd: number;
  readonly #size: number;

  constructor(fd: number, size: number) {
    super();
    this.#fd = fd;
    this.#size = size;
  }

  async fill(into: Buffer, position: number): Promise<Buffer> {
    if (position + into.length > this.#size) throw new Error('it points past its own end');
    for (let at = 0; at < into.length;) {
      const count = await disk.read(this.#fd, into.subarray(at), position + at).catch(failed);
      at += count || failed('it was cut short');
    }
    return into;
  }

  override read(
    into: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, count?: number) => void,
  ): void {
    this.fill(into.subarray(offset, offset + length), position).then(() => done(null, length), done);
  }
}
