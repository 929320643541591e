// A contact's name is also the name of its folder in an inbox, so it must be a plain one on every platform.
import { NtError } from '../base/errors.js';
import { fold } from '../transfer/manifest/names.js';

/** A letter comes first, so that no name reads as a flag, a port or an issued code. */
const NAME = /^\p{L}[\p{L}\p{M}\p{Nd}_-]{0,39}$/u;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/u;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/i;

export function isName(text: unknown): text is string {
  return typeof text === 'string' && NAME.test(text) && !INVISIBLE.test(text) && !WINDOWS_DEVICE.test(text);
}

/** The name as it is stored. Throws `usage` for text that cannot be one. */
export function checkName(text: string): string {
  const name = typeof text === 'string' && text.normalize('NFC');
  if (isName(name)) return name;
  throw new NtError('usage', 'That cannot be the name of a contact.', {
    hint: 'Use up to 40 letters, digits, - and _, with a letter first, and not a Windows device such as con.',
  });
}

/** The same for names that differ only in case or normalization. */
export function nameKey(name: string): string {
  return fold(name).toLowerCase().normalize('NFC');
}

export function named<T extends { name: string }>(entries: readonly T[], name: string): T | undefined {
  return entries.find((entry) => nameKey(entry.name) === nameKey(name));
}

export function without<T extends { name: string }>(entries: readonly T[], name: string): T[] {
  return entries.filter((entry) => nameKey(entry.name) !== nameKey(name));
}
