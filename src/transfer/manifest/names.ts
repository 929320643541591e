// What may be a name in an offer, whatever the platform.

const encoder = new TextEncoder();

/** A slash, NUL, half a surrogate pair, `.`, or what Windows would read as `..` or a drive's root. */
const UNSAFE = /[/\0\p{Cs}]|^\.?$|(?:^|\\)\.\.(?:\\|$)|^[A-Za-z]:\\/u;
/** At most 16 characters after the dot, and `.tar` before it counts too. */
const EXTENSION = /(?<=.)(?:\.tar)?\.[^.\s]{1,16}$/su;
/** HFS+, and ext4 with `casefold`, pass over such characters when they compare names. */
const IGNORABLE = /\p{Default_Ignorable_Code_Point}/gu;

export function isSafeName(name: string): boolean {
  return !UNSAFE.test(name);
}

/** The name itself if it is safe, and otherwise one like it that is. */
export function toSafeName(name: string): string {
  if (isSafeName(name)) return name;
  return /^\.{0,2}$/.test(name) ? `${name}_` : name.replace(/[/\\\0\p{Cs}]/gu, '_');
}

export function fitsBytes(text: string, maxBytes: number): boolean {
  return text.length * 3 <= maxBytes || encoder.encode(text).length <= maxBytes;
}

/** The same for any two names that a disk which ignores case, normalization or invisible characters might confuse. */
export function fold(name: string): string {
  return name.replace(IGNORABLE, '').normalize('NFD').toLowerCase().toUpperCase().normalize('NFD');
}

export function splitExtension(name: string, isFolder: boolean): [stem: string, extension: string] {
  const at = isFolder ? -1 : name.search(EXTENSION);
  return at < 0 ? [name, ''] : [name.slice(0, at), name.slice(at)];
}

/** `report-1.pdf`, `logs-2.tar.gz`, `photos.2024-1`. Number 0 is the name itself. */
export function numbered(name: string, number: number, isFolder: boolean): string {
  return number === 0 ? name : splitExtension(name, isFolder).join(`-${number}`);
}

/** The order of names within a folder of a manifest. */
export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

/** Hands out the names of one folder, each once. */
export class UniqueNames {
  /** For each name taken, the number to try next, so that many clashes take linear time. */
  readonly #next = new Map<string, number>();
  readonly #key: (name: string) => string;

  /** Two names clash when `key` gives the same for both. */
  constructor(key = (name: string): string => name) {
    this.#key = key;
  }

  /** The first of `variant(0)`, `variant(1)` and so on that is still free. */
  take(variant: (number: number) => string): string {
    let name = variant(0);
    const wanted = this.#key(name);
    let number = this.#next.get(wanted);
    if (number !== undefined) {
      do name = variant(number++);
      while (this.#next.has(this.#key(name)));
      this.#next.set(wanted, number);
    }
    this.#next.set(this.#key(name), 1);
    return name;
  }
}
