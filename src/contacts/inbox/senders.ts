// Who may send to an inbox, and how each is waited for.
import type { Lobby } from '../../connection/lobby/index.js';
import type { Setup } from '../../connection/setup.js';
import type { Rendezvous } from '../../rooms/room.js';
import { hostContact } from '../meet.js';
import { isName, nameKey } from '../names.js';
import type { Contact, ContactBook } from '../store.js';

export interface Sender {
  /** Stays the same for as long as the right to send does. It is secret. */
  id: string;
  /** Names its folder. */
  name: string;
  /** Where it was paired, with no server for the LAN. Without this it comes to the inbox's own server. */
  paired?: { server: string | undefined };
  /** Keeps its lobby, as `hostLobby` does. */
  host(setup: Setup, rendezvous: Rendezvous, lobby: Pick<Lobby, 'onOpen' | 'onGuest'>): Promise<never>;
}

/** With `only`, those of these names. */
export function sendersIn(book: ContactBook, only: readonly string[] | undefined): Sender[] {
  const wanted = only?.map(nameKey);
  // A program's own store may hold any name, and this one becomes a path.
  return book.contacts
    .map(contactSender)
    .filter(({ name }) => isName(name) && (!wanted || wanted.includes(nameKey(name))));
}

function contactSender(contact: Contact): Sender {
  const { name, secret, pairedAs, server } = contact;
  return {
    id: `contact ${pairedAs} ${secret} ${server}`,
    name,
    paired: { server },
    host: (setup, rendezvous, lobby) => hostContact(setup, rendezvous, contact, lobby),
  };
}
