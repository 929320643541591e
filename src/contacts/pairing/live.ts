// Pairing over a connection. Both sides send the same two messages:
//
//   stored    its half is written down, and does not count yet [the host: whether it has only the LAN]
//   counted   it has heard the other's `stored`, and its half is now a contact
import { NtError, toNtError } from '../../base/errors.js';
import { type Connection, guestCode, host, join } from '../../connection/index.js';
import type { CodeOptions, ConnectionOptions, Platform, Scope } from '../../connection/index.js';
import { checkName } from '../names.js';
import { DAY_MS } from '../rooms.js';
import type { Contact } from '../store.js';
import {
  checkCurrent,
  checkVacant,
  contactSecret,
  type PairingOptions,
  withContact,
  withPairing,
} from './records.js';

const STORED = 1;
const COUNTED = 2;

export interface LivePairingOptions extends PairingOptions, ConnectionOptions, CodeOptions {
  confirmSas: NonNullable<ConnectionOptions['confirmSas']>;
}

/** What to call the other side, and for a guest, the code. */
export type Invitation = { name: string } | { name: string; code: string };

/** Hosts a pairing, or joins the one of `code`. Resolves once the contact counts on both sides. */
export async function pair(
  given: Invitation,
  platformFor: (options: ConnectionOptions) => Platform,
  options: LivePairingOptions,
  scope: Scope,
): Promise<Contact> {
  const name = checkName(given.name);
  if (typeof options.confirmSas !== 'function')
    throw new NtError('usage', 'Pairing needs confirmSas: both users must compare the digits.');
  const code = 'code' in given && guestCode(given.code, 'pair', { pq: true });
  checkVacant(await options.store.read(), name, options.replace);

  let server = options.server ?? (code ? code.server : undefined);
  const { confirmPublic } = options;
  const always: LivePairingOptions = { ...options, pq: true };
  // Peers that needed the public server to pair will need it to meet.
  if (confirmPublic)
    always.confirmPublic = async (signal) => {
      const agrees = await confirmPublic(signal);
      if (agrees) server ??= 'auto';
      return agrees;
    };
  const platform = platformFor(always);
  const connection = await (code
    ? join(code, platform, always, scope)
    : host('pair', platform, always, scope));
  return connection.use(() => agree(connection, { name, server }, options));
}

async function agree(
  connection: Connection,
  { name, server }: Pick<Contact, 'name' | 'server'>,
  { store, replace }: PairingOptions,
): Promise<Contact> {
  const { channel, role } = connection;
  const half = { name, secret: contactSecret(connection), pairedAs: role };
  const pairing = { name, expires: Date.now() + DAY_MS, state: JSON.stringify(half) };
  await store.update((book) => {
    checkVacant(book, name, replace);
    return withPairing(book, pairing);
  });
  await channel.send(Uint8Array.of(STORED, Number(role === 'host' && server === undefined)));
  const [, hostIsOnLan] = await expect(connection, STORED);

  // What a guest names as the server of such a host is that host's own port, which ends with this pairing.
  const contact = { ...half, ...(server !== undefined && !hostIsOnLan && { server }) };
  await store.update((book) => {
    checkCurrent(book, pairing);
    return withContact(book, contact, replace);
  });
  try {
    await channel.send(Uint8Array.of(COUNTED));
    await expect(connection, COUNTED);
  } catch (thrown) {
    const { code, message } = toNtError(thrown);
    throw new NtError(code, `"${name}" is stored here, but perhaps not on the other side. ${message}`, {
      hint: 'Pair again, with --replace.',
      cause: thrown,
    });
  }
  await connection.drain();
  return contact;
}

async function expect({ channel }: Connection, type: number): Promise<Uint8Array> {
  const message = await channel.receive();
  if (message[0] === type) return message;
  throw new NtError('protocol', 'The other side sent something that is no part of pairing.');
}
