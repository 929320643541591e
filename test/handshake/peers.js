// Two sides of a handshake in one process, with a place to stand between them.
import { AsyncQueue } from '../../src/base/queue.js';
import { WIRE_ROLES } from '../../src/base/role.js';
import { handshake, prepareHandshake } from '../../src/handshake/index.js';
import { noise } from '../support/scratch.js';

export const BINDING = {
  secret: 'guitar-ocean-tiger',
  roomId: '5f0c1a52-8c1e-4b5e-9d3a-7e2f6b9c4d10',
  purpose: 'send',
};
export const NEVER = new AbortController().signal;

export const MODES = {
  classic: { pq: false },
  'x-wing': { pq: true, kem: 'x-wing' },
  'x25519-kyber768': { pq: true, kem: 'x25519-kyber768' },
};

/** The two ends of a channel. `relay(message, index)` returns what arrives in a message's place. */
export function channels(relay = (message) => message) {
  const messages = [];
  const end = (inbox, outbox) => ({
    inbox,
    receive: (signal) => inbox.take(signal),
    send: (message) => outbox.push(relay(message, messages.push(message) - 1)),
  });
  const [left, right] = [new AsyncQueue(), new AsyncQueue()];
  return { host: end(left, right), guest: end(right, left), messages };
}

/** Runs one side, and resolves with its `keys` or its `error`. A `seed` fixes its randomness. */
export async function side(role, channel, { pq = false, kem, seed, signal = NEVER, ...binding } = {}) {
  const random = seed === undefined ? undefined : noise(`${seed} ${WIRE_ROLES[role]}`);
  try {
    const prepared = await prepareHandshake({ role, pq, kem }, random);
    return { keys: await handshake(channel, prepared, { ...BINDING, ...binding }, signal) };
  } catch (error) {
    return { error };
  }
}

/** Runs both sides. As in real use, the guest is not told the KEM. */
export async function shake({ relay, host, guest, ...both } = {}) {
  const ends = channels(relay);
  const results = await Promise.all([
    side('host', ends.host, { ...both, ...host }),
    side('guest', ends.guest, { ...both, kem: undefined, ...guest }),
  ]);
  return { host: results[0], guest: results[1], messages: ends.messages };
}

const MAC_BYTES = 32;

/** A message without its key confirmation, if it has one. */
export const bodyOf = (message) => (message[0] >= 3 ? message.subarray(0, -MAC_BYTES) : message);
export const fieldsOf = (message) => JSON.parse(Buffer.from(bodyOf(message).subarray(1)));
export const messageOf = (type, fields) =>
  Buffer.concat([Buffer.of(type), Buffer.from(JSON.stringify(fields))]);
export const hex = (bytes) => Buffer.from(bytes).toString('hex');
export const unhex = (text) => Buffer.from(text, 'hex');

/** A relay that changes some fields of one message. */
export function rewriting(target, changes) {
  return (message, index) => {
    if (index !== target) return message;
    const body = messageOf(message[0], { ...fieldsOf(message), ...changes });
    return Buffer.concat([body, message.subarray(bodyOf(message).length)]);
  };
}
