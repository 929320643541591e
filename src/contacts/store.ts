import type { Role } from '../base/role.js';
import type { Verifier } from '../handshake/drop/password.js';

/** A peer that this side has paired with. */
export interface Contact {
  /** What this side's user calls it. It never travels. */
  name: string;
  /** 32 bytes in hex, the same on both sides. */
  secret: string;
  /** This side's role at the pairing. It tells the two directions apart. */
  pairedAs: Role;
  /** The server setting at the pairing. Absent for the LAN. */
  server?: string;
}

/** A name under which anyone with the password may send to the inbox. */
export interface Drop {
  name: string;
  /** SPAKE2+'s registration record and the salt of its scrypt, in hex. It can check the password, but not replace it. */
  verifier: Verifier;
  /** The wrong guesses that have not been forgiven yet, and the time of the last, in milliseconds since 1970. */
  guesses?: { count: number; at: number };
}

/** A pairing that has begun and does not count yet. */
export interface Pairing {
  name: string;
  /** In milliseconds since 1970. */
  expires: number;
  /** Secret, and of use only to the code that wrote it. */
  state: string;
}

/** All that a store holds, as plain JSON. No name is both a contact's and a drop's. */
export interface ContactBook {
  contacts: Contact[];
  drops: Drop[];
  pairings: Pairing[];
}

export interface ContactStore {
  /** What the store holds now. */
  read(): Promise<ContactBook>;
  /**
   * Replaces the book with what `change` makes of it, in one step, and resolves once that would survive a crash.
   * No other update may come between the reading and the writing. `change` may be called more than once.
   * If it throws, nothing is changed.
   */
  update(change: (book: ContactBook) => ContactBook): Promise<void>;
}

export const emptyBook = (): ContactBook => ({ contacts: [], drops: [], pairings: [] });

/** A store that lasts as long as the process. */
export function memoryStore(initial: ContactBook = emptyBook()): ContactStore {
  let book = structuredClone(initial);
  return {
    read: () => Promise.resolve(structuredClone(book)),
    update: (change) => Promise.resolve().then(() => void (book = change(structuredClone(book)))),
  };
}
