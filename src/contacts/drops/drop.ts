// A drop: a lobby under a public name, for anyone who has its password.
import { bytesToHex } from '@noble/hashes/utils.js';
import { NtError, toNtError } from '../../base/errors.js';
import type { Connection } from '../../connection/index.js';
import { hostLobby, type Lobby, type Shake, visitLobby } from '../../connection/lobby/index.js';
import type { Setup } from '../../connection/setup.js';
import { hostDropHandshake, joinDropHandshake } from '../../handshake/drop/handshake.js';
import { makeVerifier, stretch } from '../../handshake/drop/password.js';
import type { ProverSecret } from '../../handshake/drop/spake2plus.js';
import type { Rendezvous } from '../../rooms/room.js';
import { checkUnused, withoutName } from '../book.js';
import { withoutDigits } from '../meet.js';
import { checkName, named, nameKey } from '../names.js';
import type { ContactBook, ContactStore } from '../store.js';
import { slowedGuesses } from './guesses.js';

const MIN_PASSWORD_CHARACTERS = 8;

const lobbyNameOf = (name: string): string => `drop ${nameKey(name)}`;

export function checkPassword(password: string): void {
  if (typeof password !== 'string' || [...password.normalize('NFC')].length < MIN_PASSWORD_CHARACTERS)
    throw new NtError('usage', `A drop's password has at least ${MIN_PASSWORD_CHARACTERS} characters.`);
}

/** Throws `usage` if a contact has that name. */
export function checkDropName(book: ContactBook, name: string): void {
  checkUnused({ ...book, drops: [] }, checkName(name), 'A drop needs a name of its own.');
}

/** Makes a drop, or changes its password. The store gets a verifier, and never the password. */
export async function setDropPassword(store: ContactStore, given: string, password: string): Promise<void> {
  const name = checkName(given);
  checkPassword(password);
  checkDropName(await store.read(), name);
  const verifier = await makeVerifier(password);
  await store.update((book) => {
    checkDropName(book, name);
    const rest = withoutName(book, name);
    return { ...rest, drops: [...rest.drops, { name: named(book.drops, name)?.name ?? name, verifier }] };
  });
}

/** As `hostLobby`, for the drop of that name. Each guest is checked against what the store holds at that moment. */
export function hostDrop(
  setup: Setup,
  rendezvous: Rendezvous,
  { store, name }: { store: ContactStore; name: string },
  lobby: Pick<Lobby, 'onOpen' | 'onGuest'>,
): Promise<never> {
  return hostLobby(setup, rendezvous, {
    name: lobbyNameOf(name),
    async shake(room, signal, beforeGuess) {
      const drop = named((await store.read()).drops, name);
      if (!drop) throw new NtError('usage', `The drop "${name}" has been removed.`);
      return hostDropHandshake(room, drop.verifier, signal, beforeGuess);
    },
    guesses: slowedGuesses(store, name, { clock: setup.platform.clock, reporter: setup.reporter }),
    onOpen: (where) => lobby.onOpen?.(where),
    onGuest: (arrival) => lobby.onGuest((setup) => arrival(withoutDigits(setup))),
  });
}

/** Waits for the inbox that has this drop, and connects to it. */
export async function visitDrop(setup: Setup, given: string, password: string): Promise<Connection> {
  const name = checkName(given);
  checkPassword(password);
  // A slow machine may lose its first turn while it stretches the password. It is ready at the next.
  let last: { salt: string; secret: Promise<ProverSecret> } | undefined;
  function secretFor(salt: Uint8Array): Promise<ProverSecret> {
    if (last?.salt !== bytesToHex(salt)) last = { salt: bytesToHex(salt), secret: stretch(password, salt) };
    return last.secret;
  }
  const shake: Shake = (room, signal) => joinDropHandshake(room, secretFor, signal);
  const rendezvous = await setup.platform.rendezvous(setup.options.server, setup.signal);
  try {
    return await visitLobby(withoutDigits(setup), rendezvous, { names: () => [lobbyNameOf(name)], shake });
  } catch (thrown) {
    if (toNtError(thrown).code !== 'wrong-code') throw thrown;
    throw new NtError('wrong-code', `That is not the password of the drop "${name}".`, {
      hint: 'Check the password and the server. Each wrong try slows the drop down.',
      cause: thrown,
    });
  }
}
