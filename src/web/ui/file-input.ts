// Gets files from the user: through a dialog, a drop or a paste.
import { NtError, type Item } from '../../browser.js';

export type PickerKind = 'files' | 'photos' | 'folder';

export function openPicker(kind: PickerKind, picked: (items: Item[]) => void): void {
  const input = document.createElement('input');
  input.type = 'file';
  input.multiple = true;
  input.webkitdirectory = kind === 'folder';
  // A phone then opens its gallery instead of its file manager.
  if (kind === 'photos') input.accept = 'image/*,video/*';
  input.hidden = true;
  input.oncancel = () => input.remove();
  input.onchange = () => {
    input.remove();
    if (input.files?.length) picked(Array.from(input.files));
  };
  // Safari may collect an input that is not in the document while its dialog is open.
  document.body.append(input);
  input.click();
}

async function* childrenOf(folder: FileSystemDirectoryEntry): AsyncGenerator<FileSystemEntry> {
  const reader = folder.createReader();
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (batch.length === 0) return;
    yield* batch;
  }
}

async function collect(entry: FileSystemEntry, items: Item[]): Promise<void> {
  const path = entry.fullPath.slice(1);
  try {
    if (entry.isFile) {
      const file = await new Promise<File>((resolve, reject) =>
        (entry as FileSystemFileEntry).file(resolve, reject),
      );
      items.push({ path, file });
    } else {
      items.push({ path });
      for await (const child of childrenOf(entry as FileSystemDirectoryEntry)) await collect(child, items);
    }
  } catch (cause) {
    throw cause instanceof NtError ? cause : new NtError('disk', `"${path}" cannot be read.`, { cause });
  }
}

/** Everything in a drop or a paste, with the contents of its folders. Call it during the event. */
export async function itemsOf(transfer: DataTransfer): Promise<Item[]> {
  // The browser empties `transfer` at the first await.
  const roots = Array.from(transfer.items, (item) => ({
    entry: item.webkitGetAsEntry(),
    file: item.getAsFile(),
  }));
  const items: Item[] = [];
  for (const { entry, file } of roots) {
    if (entry?.isDirectory) await collect(entry, items);
    else if (file) items.push(file);
  }
  return items;
}
