// Looking things up in a book of contacts, and changing it.
import { NtError } from '../base/errors.js';
import { checkName, named, nameKey, without } from './names.js';
import type { Contact, ContactBook, ContactStore } from './store.js';

function unknown(name: string): NtError {
  return new NtError('usage', `There is no contact named "${name}".`, {
    hint: 'See nt contacts for the names, and nt pair to add one.',
  });
}

/** Throws `usage` if there is none of that name. */
export function findContact(book: ContactBook, name: string): Contact {
  const contact = named(book.contacts, checkName(name));
  if (contact) return contact;
  if (named(book.drops, name))
    throw new NtError('usage', `"${name}" is a drop of this inbox, not a contact.`);
  if (!named(book.pairings, name)) throw unknown(name);
  throw new NtError('usage', `The pairing with "${name}" is not finished.`, {
    hint: 'Finish it, or pair again.',
  });
}

/** Throws `usage` if a contact or a drop has that name. */
export function checkUnused(book: ContactBook, name: string, hint = 'Choose another name.'): void {
  const [contact, drop] = [named(book.contacts, name), named(book.drops, name)];
  if (contact) throw new NtError('usage', `There is a contact named "${contact.name}" already.`, { hint });
  if (drop) throw new NtError('usage', `There is a drop named "${drop.name}" already.`, { hint });
}

export function withoutName({ contacts, drops, pairings }: ContactBook, name: string): ContactBook {
  return {
    contacts: without(contacts, name),
    drops: without(drops, name),
    pairings: without(pairings, name),
  };
}

/** Removes the contact, drop or unfinished pairing of that name. */
export function removeContact(store: ContactStore, name: string): Promise<void> {
  return store.update((book) => {
    if (!named([...book.contacts, ...book.drops, ...book.pairings], checkName(name))) throw unknown(name);
    return withoutName(book, name);
  });
}

/** Renames a contact or a drop. */
export function renameContact(store: ContactStore, from: string, to: string): Promise<void> {
  return store.update((book) => {
    const name = checkName(to);
    if (!named(book.drops, from)) findContact(book, from);
    checkUnused(withoutName(book, from), name);
    const renamed = <T extends { name: string }>(entry: T): T =>
      nameKey(entry.name) === nameKey(from) ? { ...entry, name } : entry;
    return { ...book, contacts: book.contacts.map(renamed), drops: book.drops.map(renamed) };
  });
}
