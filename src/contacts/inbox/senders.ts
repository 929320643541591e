// Who may send to an inbox, and how each is waited for.
import type { Lobby } from '../../connection/lobby/index.js';
import type { Setup } from '../../connection/setup.js';
import type { Rendezvous } from '../../rooms/room.js';
import { hostDrop } from '../drops/drop.js';
import { hostContact } from '../meet.js';
import { isName, nameKey } from '../names.js';
import type { Contact, ContactStore, Drop } from '../store.js';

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
export async function sendersIn(store: ContactStore, only: readonly string[] | undefined): Promise<Sender[]> {
  const { contacts, drops } = await store.read();
  const wanted = only?.map(nameKey);
  // A program's own store may hold any name, and this one becomes a path.
  return [...contacts.map(contactSender), ...drops.map((drop) => dropSender(store, drop))].filter(
    ({ name }) => isName(name) && (!wanted || wanted.includes(nameKey(name))),
  );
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

function dropSender(store: ContactStore, { name, verifier }: Drop): Sender {
  return {
    id: `drop ${nameKey(name)} ${verifier.salt}`,
    name,
    host: (setup, rendezvous, lobby) => hostDrop(setup, rendezvous, { store, name }, lobby),
  };
}
