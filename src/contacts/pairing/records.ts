// What pairing writes in the book: first a pairing under way, and in the end a contact.
import { bytesToHex } from '@noble/hashes/utils.js';
import { NtError } from '../../base/errors.js';
import { checkUnused, withoutName } from '../book.js';
import { named, without } from '../names.js';
import type { Contact, ContactBook, ContactStore, Pairing } from '../store.js';

export interface PairingOptions {
  store: ContactStore;
  /** Lets the new contact take the place of one of the same name, which is kept until the pairing counts. */
  replace?: boolean;
}

export function contactSecret(keys: { derive(label: string): Uint8Array }): string {
  return bytesToHex(keys.derive('contact'));
}

/** Throws `usage` unless a new contact may have that name. */
export function checkVacant(book: ContactBook, name: string, replace = false): void {
  if (replace || named(book.drops, name)) checkUnused({ ...book, contacts: [] }, name);
  else checkUnused(book, name, 'Choose another name, or add --replace to pair with it afresh.');
}

/** The book with this pairing in place of any of its name, and without those that have expired. */
export function withPairing(book: ContactBook, pairing: Pairing): ContactBook {
  const others = without(book.pairings, pairing.name).filter(({ expires }) => expires > Date.now());
  return { ...book, pairings: [...others, pairing] };
}

/** Throws if another command has taken this pairing further, or ended it. */
export function checkCurrent(book: ContactBook, { name, state }: Pairing): void {
  if (named(book.pairings, name)?.state !== state)
    throw new NtError('usage', `Another command has changed the pairing with "${name}".`, {
      hint: 'See nt contacts, and pair again if need be.',
    });
}

/** The book with the contact in place of its pairing. */
export function withContact(book: ContactBook, contact: Contact, replace?: boolean): ContactBook {
  checkVacant(book, contact.name, replace);
  const rest = withoutName(book, contact.name);
  return { ...rest, contacts: [...rest.contacts, contact] };
}
