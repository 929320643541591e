import { NtError } from '../base/errors.js';
import { blobSource, textSource, type BlobItem, type Source } from '../transfer/index.js';
import type { Input, Item } from './options.js';

function toBlobItem(item: Item): BlobItem {
  const { path, file } =
    item instanceof Blob ? { path: item.webkitRelativePath || item.name, file: item } : item;
  if (typeof path !== 'string') throw new NtError('usage', 'An item to send must be a File or have a path.');
  return { path, blob: file, mtime: file instanceof File ? file.lastModified : undefined };
}

export function sourceOf(input: Input): Source {
  if (input instanceof Blob) return blobSource([toBlobItem(input)]);
  if (typeof input === 'object' && input !== null) {
    if (Symbol.iterator in input) return blobSource(Array.from(input, toBlobItem));
    if (typeof input.text === 'string') return textSource(input.text);
  }
  throw new NtError('usage', 'What to send must be a File, a list of items, or { text }.');
}
