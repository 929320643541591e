import { concatBytes } from '@noble/hashes/utils.js';
import { makeZip } from 'client-zip';
import { entryWriter, type Entry, type Manifest, type Writer } from '../../transfer/index.js';
import { pastLimit } from '../../transfer/manifest/limits.js';
import { fitsBytes, fold, numbered, UniqueNames } from '../../transfer/manifest/names.js';

/** Headers and small files are joined into writes of about this size, since each write crosses processes. */
const BATCH_BYTES = 256 * 1024;
const MAX_PATH_BYTES = 65_534;
/** A zip can hold the years from 1980 to 2107, in local time. */
const [EARLIEST, LATEST] = [new Date(1980, 0, 1).getTime(), new Date(2107, 11, 31).getTime()];
const UMASK = 0o022;

type Warn = (message: string) => void;

/** The zip is made from these: an entry with its path, and then its bytes. */
type Piece = { entry: Entry; name: string } | Uint8Array;

/** Gives each entry in turn a path that no unzip on Windows can read as deeper, a drive's or another's. */
function pathNamer(warn: Warn): (entry: Entry) => string {
  const folders = [{ prefix: '', names: new UniqueNames(fold) }];
  return (entry) => {
    const parent = folders[entry.depth];
    if (!parent) throw new RangeError('An entry has no folder.');
    const plain = entry.name.replaceAll('\\', '_');
    const name = entry.depth === 0 ? plain.replace(/^([a-z]):/i, '$1_') : plain;
    const unique = parent.names.take((number) => numbered(name, number, entry.kind === 'folder'));
    if (unique !== entry.name) warn(`"${entry.path}" is saved as "${unique}".`);
    const path = parent.prefix + unique;
    if (!fitsBytes(path, MAX_PATH_BYTES)) throw pastLimit('A path in the zip', MAX_PATH_BYTES, 'bytes');
    folders[entry.depth + 1] = { prefix: `${path}/`, names: new UniqueNames(fold) };
    return path;
  };
}

function zipOf(pieces: ReadableStreamDefaultReader<Piece>): ReadableStream<Uint8Array> {
  async function* take(size: number): AsyncGenerator<Uint8Array<ArrayBuffer>> {
    for (let left = size; left > 0;) {
      const { value } = await pieces.read();
      if (!(value instanceof Uint8Array))
        throw new RangeError('There are fewer bytes than the manifest lists.');
      left -= value.length;
      yield value as Uint8Array<ArrayBuffer>;
    }
  }
  async function* members(): AsyncGenerator<Member> {
    for (let next = await pieces.read(); !next.done; next = await pieces.read()) {
      if (next.value instanceof Uint8Array)
        throw new RangeError('There are more bytes than the manifest lists.');
      const { kind, size, mode, mtime } = next.value.entry;
      const lastModified = Math.min(Math.max(mtime ?? Date.now(), EARLIEST), LATEST);
      const member = { name: next.value.name, lastModified, mode: mode & ~UMASK };
      yield kind === 'file' ? { ...member, input: take(size) } : member;
    }
  }
  return makeZip(members());
}

type Member = Parameters<typeof makeZip>[0] extends Iterable<infer T> | AsyncIterable<infer T> ? T : never;

async function drain(zip: ReadableStream<Uint8Array>, out: Writer): Promise<void> {
  const reader = zip.getReader();
  for (let position = 0, ended = false; !ended;) {
    const batch: Uint8Array[] = [];
    for (let size = 0; size < BATCH_BYTES && !ended;) {
      const next = await reader.read();
      ended = next.done;
      if (next.value) batch.push(next.value);
      size += next.value?.length ?? 0;
    }
    const bytes = concatBytes(...batch);
    if (bytes.length > 0) await out.write(bytes, position);
    position += bytes.length;
  }
}

/** Writes the offer to `out` as one uncompressed zip, while it arrives. */
export function zipWriter(manifest: Manifest, out: Writer, warn: Warn): Writer {
  const { readable, writable } = new TransformStream<Piece, Piece>();
  const [pieces, input] = [readable.getReader(), writable.getWriter()];
  const pathOf = pathNamer(warn);
  const drained = drain(zipOf(pieces), out);
  drained.catch((error: unknown) => pieces.cancel(error));
  return entryWriter(manifest, {
    begin: (entry) => (entry.kind === 'link' ? undefined : input.write({ entry, name: pathOf(entry) })),
    write: (bytes) => input.write(bytes),
    async finish() {
      await Promise.all([drained, input.close()]);
      return out.finish();
    },
  });
}
