import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Condition, NEVER } from '../../../src/base/waiting.js';
import { memoryStore } from '../../../src/contacts/store.js';
import { inbox, sendToContact } from '../../../src/index.js';
import { failure } from '../../rooms/support/peers.js';
import { LOOPBACK } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';

/** The two ends of a pairing: what the inbox stores, and what the sender does. */
export function pairing(name, server) {
  const secret = randomBytes(32).toString('hex');
  return {
    atInbox: { name, secret, pairedAs: 'host', ...(server && { server }) },
    atSender: { name: 'desk', secret, pairedAs: 'guest', ...(server && { server }) },
  };
}

const bookOf = (contacts) => ({ contacts, drops: [], pairings: [] });

export const HERE = { interface: LOOPBACK, path: 'tcp' };
export const file = (text, name = 'note') => ({ bytes: Buffer.from(text), name });

/** A running inbox with these contacts. */
export async function openInbox(server, names, options = {}) {
  const pairs = {};
  const pairOf = (name) => (pairs[name] ??= pairing(name, server));
  const store = memoryStore(bookOf(names.map((name) => pairOf(name).atInbox)));
  const [dir, events, changed, stop] = [join(scratch(), 'in'), [], new Condition(), new AbortController()];
  const common = { ...HERE, signal: stop.signal };
  const onEvent = (event) => (events.push(event), changed.notify());
  const ended = failure(inbox({ store, dir, onEvent, ...common, ...options }));
  onTestFinished(() => (stop.abort(), ended));
  async function event(name, matches = () => true) {
    const find = () => events.find((event) => event.event === name && matches(event));
    await changed.until(find, NEVER);
    return find();
  }
  return {
    store,
    dir,
    events,
    event,
    add: (name) => store.update((book) => bookOf([...book.contacts, pairOf(name).atInbox])),
    send: (name, input) =>
      sendToContact(input, { to: 'desk', store: memoryStore(bookOf([pairOf(name).atSender])), ...common }),
    read: (...path) => readFileSync(join(dir, ...path), 'utf8'),
  };
}
