// Saves through the File System Access API, which writes beside the file and gives it its name when whole.
import type { Download, SaveTarget } from './target.js';

declare const showSaveFilePicker: (options: {
  suggestedName: string;
}) => Promise<FileSystemFileHandle & { remove(): Promise<void> }>;
declare const showDirectoryPicker: (options: { mode: 'readwrite' }) => Promise<FileSystemDirectoryHandle>;

export const hasFileDialog = 'showSaveFilePicker' in window;
export const hasFolderDialog = 'showDirectoryPicker' in window;

export async function saveThroughDialog({ name }: Download): Promise<SaveTarget> {
  const file = await showSaveFilePicker({ suggestedName: name });
  return {
    destination: await file.createWritable(),
    finish: () => Promise.resolve({ where: `Saved as ${file.name}.` }),
    // The dialog itself leaves an empty file under the final name.
    async discard() {
      if ((await file.getFile()).size === 0) await file.remove();
    },
  };
}

export async function saveInFolder(): Promise<SaveTarget> {
  const folder = await showDirectoryPicker({ mode: 'readwrite' });
  return {
    destination: folder,
    finish: () => Promise.resolve({ where: `Saved in ${folder.name || 'the folder that you chose'}.` }),
  };
}
