import type { Offer } from '../../base/events.js';
import { entryWriter, type Entry, type Manifest, type Writer } from '../../transfer/index.js';
import { numbered } from '../../transfer/manifest/names.js';

type Folder = FileSystemDirectoryHandle;

/** Stands in the folder for as long as the files are not whole, in case the tab dies before it can clean up. */
const MARKER = 'incomplete.nt-part';
/** What some system or browser does not take in a name. */
const AWKWARD = /[<>:"\\|?*~\p{Cc}\p{Cf}]|^[\s.]|[\s.]$/gu;
const SHORT_NAME_CHARACTERS = 60;

/** What the browser says of `name` in `folder`. Only it knows its own rules and the disk's. */
async function standingOf(folder: Folder, name: string): Promise<'free' | 'taken' | 'refused'> {
  try {
    await folder.getFileHandle(name);
    return 'taken';
  } catch (error) {
    if (error instanceof TypeError) return 'refused';
    if (error instanceof DOMException && error.name === 'NotFoundError') return 'free';
    if (error instanceof DOMException && error.name === 'TypeMismatchError') return 'taken';
    throw error;
  }
}

async function freeName(folder: Folder, wanted: string, isFolder: boolean): Promise<string> {
  const plain = wanted.replace(AWKWARD, '_');
  // A browser also refuses some extensions, such as .lnk, and the names of Windows devices.
  for (const base of [wanted, plain, `_${[...plain].slice(-SHORT_NAME_CHARACTERS).join('')}_`]) {
    for (let number = 0; ; number++) {
      const name = numbered(base, number, isFolder);
      const standing = await standingOf(folder, name);
      if (standing === 'free') return name;
      if (standing === 'refused') break;
    }
  }
  throw new Error(`The browser takes no name like "${wanted}".`);
}

/** Writes an offer as a tree in a folder, beside whatever is there. */
export class FolderOutput {
  readonly #root: Folder;
  readonly #warn: (message: string) => void;
  /** The folders around the entry being written. */
  readonly #trail: Folder[];
  readonly #saved: string[] = [];
  #marker: string | undefined;
  #file: FileSystemWritableFileStream | undefined;
  /** Where the file begun last is. */
  #place: { folder: Folder; name: string } | undefined;
  #lastStep: Promise<unknown> | undefined;
  #aborted = false;

  constructor(root: Folder, warn: (message: string) => void) {
    this.#root = root;
    this.#warn = warn;
    this.#trail = [root];
  }

  async open(offer: Offer, manifest: Manifest): Promise<Writer> {
    await this.#step(() => this.#mark());
    const handler = {
      begin: (entry: Entry) => this.#step(() => this.#begin(entry)),
      write: (bytes: Uint8Array) =>
        this.#step(async () => this.#file?.write(bytes as Uint8Array<ArrayBuffer>)),
      discard: () => this.#step(() => this.#discard()),
      finish: () => this.#step(() => this.#finish()),
    };
    if (offer.kind !== 'stream') return entryWriter(manifest, handler);
    for (const entry of manifest) await handler.begin(entry);
    return handler;
  }

  /** Removes what was written, and nothing else. */
  async abort(): Promise<void> {
    this.#aborted = true;
    await Promise.allSettled([this.#lastStep]);
    await Promise.allSettled([this.#file?.abort()]);
    for (const name of this.#saved) await this.#root.removeEntry(name, { recursive: true });
    if (this.#marker) await this.#root.removeEntry(this.#marker);
  }

  /** Every change to the folder is a step, so that `abort` can wait for the one under way and refuse the rest. */
  #step<T>(work: () => Promise<T>): Promise<T> {
    if (this.#aborted) return Promise.reject(new Error('The transfer has ended.'));
    return (this.#lastStep = work());
  }

  async #mark(): Promise<void> {
    this.#marker = await freeName(this.#root, MARKER, false);
    await this.#root.getFileHandle(this.#marker, { create: true });
  }

  async #begin({ kind, name: wanted, depth, path }: Entry): Promise<void> {
    await this.#endFile();
    const folder = this.#trail[depth];
    if (!folder || kind === 'link') return;
    const name = await freeName(folder, wanted, kind === 'folder');
    if (name !== wanted) this.#warn(`"${path}" is saved as "${name}".`);
    const made = await (kind === 'folder'
      ? folder.getDirectoryHandle(name, { create: true })
      : folder.getFileHandle(name, { create: true }));
    if (depth === 0) this.#saved.push(name);
    if (made.kind === 'directory') this.#trail[depth + 1] = made;
    else {
      this.#place = { folder, name };
      this.#file = await made.createWritable();
    }
  }

  async #discard(): Promise<void> {
    await this.#file?.abort();
    this.#file = undefined;
    await this.#place?.folder.removeEntry(this.#place.name);
    if (this.#place?.folder === this.#root) this.#saved.pop();
  }

  async #endFile(): Promise<void> {
    await this.#file?.close();
    this.#file = undefined;
  }

  async #finish(): Promise<string[]> {
    await this.#endFile();
    if (this.#marker) await this.#root.removeEntry(this.#marker);
    this.#marker = undefined;
    return this.#saved;
  }
}
