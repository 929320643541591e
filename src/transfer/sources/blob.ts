import { NtError } from '../../base/errors.js';
import type { Source } from '../ends.js';
import { Manifest } from '../manifest/manifest.js';
import { byName, numbered, toSafeName, UniqueNames } from '../manifest/names.js';
import { ReadAhead } from './read-ahead.js';

export interface BlobItem {
  /** Its path within the offer, with `/` between names. The folders on the way need no item of their own. */
  path: string;
  /** A file's contents. An item without them is a folder. */
  blob?: Blob;
  /** Milliseconds since 1970. */
  mtime?: number;
}

interface Branch {
  name: string;
  item?: BlobItem;
  files: Branch[];
  folders: Map<string, Branch>;
}

const branch = (name: string, item?: BlobItem): Branch => ({ name, item, files: [], folders: new Map() });

function treeOf(items: Iterable<BlobItem>): Branch {
  const root = branch('');
  for (const item of items) {
    const names = item.path.split('/').filter(Boolean).map(toSafeName);
    const file = item.blob && branch(names.pop() ?? 'data', item);
    let folder = root;
    for (const name of names) {
      const inner = folder.folders.get(name) ?? branch(name);
      folder.folders.set(name, inner);
      folder = inner;
    }
    if (file) folder.files.push(file);
    else folder.item = item;
  }
  return root;
}

/** Offers `Blob`s or `File`s, given in any order. Files of the same path are numbered. */
export function blobSource(items: Iterable<BlobItem>): Source {
  const manifest = new Manifest();
  const files: { path: string; blob: Blob; start: number }[] = [];

  function list(folder: Branch, depth: number): void {
    const names = new UniqueNames();
    const children = [...folder.folders.values(), ...folder.files].map((child) => ({
      ...child,
      name: names.take((number) => numbered(child.name, number, false)),
    }));
    for (const child of children.sort(byName)) {
      const { name, item } = child;
      const blob = item?.blob;
      if (blob?.size && item) files.push({ path: item.path, blob, start: manifest.bytes });
      manifest.add({ kind: blob ? 'file' : 'folder', name, depth, size: blob?.size, mtime: item?.mtime });
      list(child, depth + 1);
    }
  }
  list(treeOf(items), 0);
  if (manifest.length === 0) throw new NtError('usage', 'There is nothing to send.');

  let index = 0;
  let reader: ReadAhead | undefined;
  async function read(into: Uint8Array, position: number): Promise<number> {
    const end = Math.min(position + into.length, manifest.bytes);
    const reads: Promise<void>[] = [];
    if (position < (files[index]?.start ?? Infinity)) index = 0;
    for (let file = files[index]; file && file.start < end; file = files[++index]) {
      const from = Math.max(position - file.start, 0);
      const to = Math.min(end - file.start, file.blob.size);
      if (reader?.blob !== file.blob) reader = new ReadAhead(file.blob);
      const part = into.subarray(file.start + from - position, file.start + to - position);
      if (from < to) reads.push(reader.read(part, from).catch(unreadable(file.path)));
      if (file.start + file.blob.size >= end) break;
    }
    await Promise.all(reads);
    return end - position;
  }

  return { kind: 'files', manifest, read, close: () => Promise.resolve() };
}

function unreadable(path: string): (cause: unknown) => never {
  return (cause) => {
    throw new NtError('disk', `Cannot read "${path}": it was changed, moved or removed.`, { cause });
  };
}
