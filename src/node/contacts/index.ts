// Contacts in Node, for the library and the command. Loaded on demand.
import type { Outcome } from '../../base/events.js';
import type { Connection, Scope } from '../../connection/index.js';
import { type Setup, setUp } from '../../connection/setup.js';
import { findContact } from '../../contacts/book.js';
import { visitContact } from '../../contacts/meet.js';
import * as live from '../../contacts/pairing/live.js';
import type { Contact, ContactStore } from '../../contacts/store.js';
import { checkSenderOptions, type SenderOptions, sendOver } from '../../transfer/over-connection.js';
import { nodeCodec } from '../platform/codec.js';
import { openSource } from '../disk/index.js';
import type { Input, JoinOptions, NetworkOptions, SourceOptions } from '../library/options.js';
import { nodePlatform } from '../platform/platform.js';

export interface PairOptions extends live.LivePairingOptions, NetworkOptions {}

/** There is no code, and there are no digits. */
export interface SendToOptions
  extends Omit<JoinOptions, 'pq' | 'confirmSas' | 'confirmPublic'>, SenderOptions, SourceOptions {}

export function pair(given: live.Invitation, options: PairOptions, scope: Scope): Promise<Contact> {
  return live.pair(
    given,
    (amended) => nodePlatform({ ...options, ...amended }, scope.reporter),
    options,
    scope,
  );
}

/** The contact is looked for on the server that the options name, or else on its own. */
export async function sendToName(
  name: string,
  input: Input,
  options: SendToOptions & { store: ContactStore },
  scope: Scope,
): Promise<Outcome> {
  const contact = findContact(await options.store.read(), name);
  return sendToContact({ ...contact, server: options.server ?? contact.server }, input, options, scope);
}

export function sendToContact(
  contact: Contact,
  input: Input,
  options: SendToOptions,
  scope: Scope,
): Promise<Outcome> {
  return sendToInbox((setup) => visitContact(setup, contact), input, options, scope);
}

export async function sendToDrop(
  { name, password }: { name: string; password: string },
  input: Input,
  options: SendToOptions,
  scope: Scope,
): Promise<Outcome> {
  const { visitDrop } = await import('../../contacts/drops/drop.js');
  return sendToInbox((setup) => visitDrop(setup, name, password), input, options, scope);
}

async function sendToInbox(
  visit: (setup: Setup) => Promise<Connection>,
  input: Input,
  options: SendToOptions,
  scope: Scope,
): Promise<Outcome> {
  checkSenderOptions(options);
  const setup = setUp('guest', 'request', nodePlatform(options, scope.reporter), options, scope);
  const source = await openSource(input, options, scope.reporter, scope.signal);
  try {
    return await sendOver(await visit(setup), source, nodeCodec, options);
  } finally {
    await source.close();
  }
}
