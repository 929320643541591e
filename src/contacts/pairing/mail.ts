// Pairing by three pasted messages. The side that begins is the handshake's guest.
//
//   guest -> host   1   reply              `beginMail`
//   guest <- host   2   start, confirm     `answerMail`
//   guest -> host   3   reveal             `finishMail` on each side: the guest on 2, and the host on 3
import { bytesToHex, concatBytes, hexToBytes } from '@noble/hashes/utils.js';
import * as v from 'valibot';
import { NtError, toNtError } from '../../base/errors.js';
import { decodeJson } from '../../base/json.js';
import { makeCode } from '../../code/index.js';
import { guestCode } from '../../connection/index.js';
import { randomId, randomSlot } from '../../rooms/ids.js';
import { checkName, named, without } from '../names.js';
import { DAY_MS } from '../rooms.js';
import type { Contact, ContactBook, Pairing } from '../store.js';
import { armor, findMessage } from './armor.js';
import {
  checkCurrent,
  checkVacant,
  contactSecret,
  type PairingOptions,
  withContact,
  withPairing,
} from './records.js';
import { firstMessage, replay } from './replay.js';

export const MAIL_DAYS = 14;
const SLOT_DIGITS = 3;
/** More than usual, since comparing the digits is left to the users. */
const WORDS = 5;
const SEED_BYTES = 32;
const AFRESH = 'Begin again with nt pair NAME --mail, which gives a new code.';

const hex = v.pipe(v.string(), v.regex(/^(?:[0-9a-f]{2})*$/));
const code = { slot: v.string(), secret: v.string() };
const waiting = { ...code, seed: hex, server: v.optional(v.string()), replace: v.boolean() };
const STATE = v.variant('role', [
  v.object({ role: v.literal('guest'), ...waiting }),
  v.object({ role: v.literal('host'), ...waiting, reply: hex }),
  // Kept until it expires, so that the code is not used again.
  v.object({ role: v.literal('spent'), ...code }),
]);
type State = v.InferOutput<typeof STATE>;

const stateOf = (pairing: Pairing | undefined): State | undefined =>
  pairing && decodeJson(STATE, pairing.state);

function pairingOf(name: string, state: State): Pairing {
  return { name, expires: Date.now() + MAIL_DAYS * DAY_MS, state: JSON.stringify(state) };
}

/** The number of the message that the pairing of that name waits for, if it does. */
export function awaitedMail(book: ContactBook, name: string): 2 | 3 | undefined {
  const { role } = stateOf(named(book.pairings, name)) ?? {};
  return role === 'guest' ? 2 : role === 'host' ? 3 : undefined;
}

/** Gives message 1, and the code, which must reach the other side by another way. `server` is where the two will meet. */
export async function beginMail(
  given: string,
  { store, replace = false, server, words = WORDS }: PairingOptions & { server?: string; words?: number },
): Promise<{ code: string; message: string }> {
  const name = checkName(given);
  const slot = randomSlot(SLOT_DIGITS);
  const { text, secret } = makeCode(slot, { purpose: 'pair', pq: true, words });
  const state: State = { role: 'guest', slot, secret, seed: randomId(SEED_BYTES), server, replace };
  const message = armor({ step: 1, slot, server, parts: [await firstMessage(state)] });
  await store.update((book) => {
    checkVacant(book, name, replace);
    return withPairing(book, pairingOf(name, state));
  });
  return { code: text, message };
}

/** Takes message 1 out of `mail`, and gives message 2. That lets its reader test a guess, so a code answers only one. */
export async function answerMail(
  given: string,
  codeText: string,
  mail: string,
  { store, replace = false }: PairingOptions,
): Promise<{ message: string; server?: string }> {
  const name = checkName(given);
  const { room, secret } = guestCode(codeText, 'pair', { pq: true });
  if (!('slot' in room)) throw new NtError('bad-code', 'The code of a pairing by mail starts with a number.');
  const { slot } = room;
  const { parts, server } = findMessage(mail, { step: 1, slot });
  const reply = bytesToHex(concatBytes(...parts));

  let state: State = { role: 'host', slot, secret, seed: randomId(SEED_BYTES), server, replace, reply };
  // A message that is not valid fails here, before it can use up the code.
  await replay('host', state, [hexToBytes(reply)]);
  await store.update((book) => {
    checkVacant(book, name, replace);
    const earlier = book.pairings.find((pairing) => stateOf(pairing)?.secret === secret);
    if (!earlier) return withPairing(book, pairingOf(name, state));
    const before = stateOf(earlier);
    if (
      !named([earlier], name) ||
      before?.role !== 'host' ||
      before.reply !== reply ||
      before.server !== server
    )
      throw new NtError('wrong-code', 'This code has been used here already.', { hint: AFRESH });
    state = before;
    return book;
  });
  const { sent } = await replay('host', state, [hexToBytes(reply)]);
  return { message: armor({ step: 2, slot, parts: sent }), server };
}

/** Takes message 2 or 3 out of `mail`, and stores the contact. After message 2 it gives message 3. A failure is final. */
export async function finishMail(
  given: string,
  mail: string,
  { store, replace }: PairingOptions,
): Promise<{ contact: Contact; sas: string; message?: string }> {
  const pairing = named((await store.read()).pairings, checkName(given));
  const state = stateOf(pairing);
  if (!pairing || !state || state.role === 'spent')
    throw new NtError('usage', `No pairing by mail with "${given}" waits for a message.`, { hint: AFRESH });
  const { name, expires } = pairing;
  if (expires <= Date.now()) {
    await store.update((book) => ({ ...book, pairings: without(book.pairings, name) }));
    throw new NtError('unknown-code', `The pairing with "${name}" has expired.`, { hint: AFRESH });
  }

  const { role, slot, secret, server } = state;
  const { parts } = findMessage(mail, { step: role === 'guest' ? 2 : 3, slot });
  const received = role === 'guest' ? parts : [hexToBytes(state.reply), ...parts];
  const [result] = await Promise.allSettled([replay(role, state, received)]);
  const { keys, sent = [] } = result.status === 'fulfilled' ? result.value : {};
  const contact = keys && { name, secret: contactSecret(keys), pairedAs: role, ...(server && { server }) };

  // Nothing tells how the guess went until it is on record that it was made, and of two at once only one is.
  await store.update((book) => {
    checkCurrent(book, pairing);
    checkVacant(book, name, replace || state.replace);
    if (contact) return withContact(book, contact, true);
    return withPairing(book, pairingOf(name, { role: 'spent', slot, secret }));
  });
  if (!keys || !contact)
    throw new NtError(
      'wrong-code',
      'The message was not made with the same code, or someone has changed it.',
      {
        hint: AFRESH,
        cause: result.status === 'rejected' ? toNtError(result.reason) : undefined,
      },
    );
  const message = role === 'guest' ? armor({ step: 3, slot, parts: sent.slice(1) }) : undefined;
  return { contact, sas: keys.sas, ...(message && { message }) };
}
