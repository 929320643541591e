// What each platform allows in a name. Everything here is a pure function.
import { isUtf8 } from 'node:buffer';
import { fold, splitExtension } from '../../transfer/manifest/names.js';

export interface NameRules {
  /** Whether Windows's reserved characters and names are out. */
  windows: boolean;
  /** Whether names that differ only in case or normalization are one name. */
  folds: boolean;
  /** What the limit on a name's length counts. */
  unit: 'byte' | 'utf16';
}

/** A receiver's claim: the machine, the process and a random part. */
export const CLAIM_NAME = /^\.nt-claim-([0-9a-f]{8})-([1-9]\d{0,8})-[0-9a-f]{8}$/;
const PART_SUFFIX = '.nt-part';
const MAX_NAME_UNITS = 255;
// eslint-disable-next-line no-control-regex -- Windows forbids exactly these
const WINDOWS_CHARACTERS = /[<>:"\\|?*\x00-\x1f]|[. ]$/g;
const WINDOWS_DEVICES = /^(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³])(?= *(?:\.|$))/i;

export function rulesFor(platform: NodeJS.Platform): NameRules {
  if (platform === 'win32') return { windows: true, folds: true, unit: 'utf16' };
  return { windows: false, folds: platform === 'darwin', unit: 'byte' };
}

function lengthIn(text: string, { unit }: NameRules): number {
  return unit === 'byte' ? Buffer.byteLength(text) : text.length;
}

/** `stem + ending`, with whole characters cut from the stem until it fits. */
function fit(stem: string, ending: string, rules: NameRules): string {
  if (lengthIn(stem + ending, rules) <= MAX_NAME_UNITS) return stem + ending;
  let room = MAX_NAME_UNITS - lengthIn(ending, rules);
  let kept = '';
  for (const character of stem) {
    room -= lengthIn(character, rules);
    if (room < 0) break;
    kept += character;
  }
  return kept + ending;
}

function allowed(name: string, rules: NameRules): string {
  return rules.windows ? name.replace(WINDOWS_CHARACTERS, '_').replace(WINDOWS_DEVICES, '$1_') : name;
}

/** The name to save under. A `number` above 0 gives the alternatives for when that is taken. */
export function localName(name: string, isFolder: boolean, number: number, rules: NameRules): string {
  const whole = allowed(name, rules);
  if (number === 0 && lengthIn(whole, rules) <= MAX_NAME_UNITS) return whole;
  const [stem, extension] = splitExtension(whole, isFolder);
  // Cutting can leave a dot or a space at the end.
  return allowed(fit(stem, number === 0 ? extension : `-${number}${extension}`, rules), rules);
}

/** Whether shortening some other name could give this one. A cut is never deeper than one character. */
export function isNearlyFull(name: string, rules: NameRules): boolean {
  const most = MAX_NAME_UNITS - 4;
  // A UTF-16 unit takes at most three bytes, and counting them is slow.
  return name.length * 3 > most && lengthIn(name, rules) > most;
}

/** Keeps a top-level item from being taken for a part or a claim, and so destroyed, by a later transfer. */
export function avoidReservedName(name: string): string {
  const plain = fold(name).toLowerCase();
  return plain.endsWith(PART_SUFFIX) || CLAIM_NAME.test(plain) ? `${name}_` : name;
}

/** The name of the part for a local name. A `number` above 0 gives the alternatives. */
export function partName(name: string, number: number, rules: NameRules): string {
  return fit(name, number === 0 ? PART_SUFFIX : `.${number}${PART_SUFFIX}`, rules);
}

/** A name as text, with `%E9` for each byte that is not part of a UTF-8 character. */
export function escapeBytes(raw: Buffer): string {
  let text = '';
  for (let at = 0; at < raw.length;) {
    const width = [1, 2, 3, 4].find((count) => isUtf8(raw.subarray(at, at + count)));
    text += width
      ? raw.toString('utf8', at, at + width)
      : `%${raw.toString('hex', at, at + 1).toUpperCase()}`;
    at += width ?? 1;
  }
  return text;
}
