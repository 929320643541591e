// The usual handshake, stopped for days between its messages.
//
// A side's randomness comes from a seed, so running it again on the same messages brings it to the same point.
// Whoever keeps the seed must see to it that it meets no other messages, since each would be another guess.
import { expand } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { NtError } from '../../base/errors.js';
import type { Role } from '../../base/role.js';
import { NEVER } from '../../base/waiting.js';
import { type Binding, earlyReply, handshake, type Keys } from '../../handshake/index.js';
import { type Prepared, prepareHandshake } from '../../handshake/index.js';
import type { RoomChannel } from '../../rooms/room.js';

/** All that fixes one side's half of a handshake. */
export interface Seeded {
  /** 32 random bytes, in hex. */
  seed: string;
  /** The two parts of the code. */
  slot: string;
  secret: string;
  /** The server that the first message names. Both sides' keys depend on it. */
  server?: string;
}

function prepare(role: Role, { seed }: Seeded): Promise<Prepared> {
  let draws = 0;
  return prepareHandshake({ role, pq: true }, (length) =>
    expand(sha256, hexToBytes(seed), utf8ToBytes(`draw ${draws++}`), length),
  );
}

function bindingOf({ slot, secret, server = '' }: Seeded): Binding {
  return { secret, roomId: `mail ${slot} ${server}`, purpose: 'pair' };
}

/** The guest's `reply`, which by mail goes first. */
export async function firstMessage(side: Seeded): Promise<Uint8Array> {
  return earlyReply(await prepare('guest', side), bindingOf(side));
}

/** Runs a side on the messages that it has received. Gives all that it sends, and its keys if it gets that far. */
export async function replay(
  role: Role,
  side: Seeded,
  received: Uint8Array[],
): Promise<{ sent: Uint8Array[]; keys?: Keys }> {
  const [sent, unread]: [Uint8Array[], Uint8Array[]] = [[], [...received]];
  const paused = new NtError('aborted', 'The next message has not come yet.');
  const channel: RoomChannel = {
    send: (message) => void sent.push(message),
    receive() {
      const message = unread.shift();
      return message ? Promise.resolve(message) : Promise.reject(paused);
    },
  };
  try {
    return { sent, keys: await handshake(channel, await prepare(role, side), bindingOf(side), NEVER) };
  } catch (thrown) {
    if (thrown !== paused) throw thrown;
    return { sent };
  }
}
