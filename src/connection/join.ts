import { NtError } from '../base/errors.js';
import { type Purpose, serves, WrongPurpose, wrongPurpose } from '../base/purpose.js';
import { type Code, parseCode } from '../code/index.js';
import { prepareHandshake } from '../handshake/index.js';
import { RoomTaken, unknownCode } from '../rooms/peer-room.js';
import type { Room, Rendezvous } from '../rooms/room.js';
import type { Connection } from './connection.js';
import { meet, waitForPeer } from './meet.js';
import type { ConnectionOptions } from './options.js';
import type { Platform } from './platform.js';
import type { Scope } from './scope.js';
import { type Setup, setUp } from './setup.js';

/** A guest's code, known to be for this purpose. */
export type GuestCode = Code & { purpose: Purpose };

/** Reads a code before anything is spent. With `pq`, a chosen code needs no `-pq`, and an issued one must have it. */
export function guestCode(text: string, purpose: Purpose, { pq }: ConnectionOptions): GuestCode {
  if (typeof text !== 'string') throw new NtError('usage', 'The code must be a string.');
  const code = { purpose, ...parseCode(text) };
  if (!serves(code.purpose, purpose)) throw wrongPurpose(code.purpose);
  if (!pq || code.pq) return code;
  if ('name' in code.room) return { ...code, pq };
  throw new NtError('usage', 'This is not a post-quantum code.', { hint: 'Ask the other side to use --pq.' });
}

/** Finds the host of a code. The caller closes the connection. */
export async function join(
  code: GuestCode,
  platform: Platform,
  options: ConnectionOptions,
  scope: Scope,
): Promise<Connection> {
  const setup = setUp('guest', code.purpose, platform, options, scope);
  if (code.purpose === 'send-many') return joinMany(setup, code, unknownCode());
  const prepared = await prepareHandshake({ role: 'guest', pq: code.pq, multiply: platform.multiply });
  const rendezvous = await platform.rendezvous(options.server ?? code.server);
  try {
    return await meet(setup, await enterRoom(setup, rendezvous, code), code, prepared);
  } catch (thrown) {
    if (code.purpose !== 'send' || 'slot' in code.room) throw thrown;
    // A chosen code does not say that it is for many. Its host does, and a crowd suggests it. Neither spends a guess.
    if (thrown instanceof RoomTaken) return joinMany(setup, code, thrown);
    if (thrown instanceof WrongPurpose && thrown.actual === 'send-many')
      return joinMany(setup, code, unknownCode());
    throw thrown;
  }
}

async function joinMany(setup: Setup, code: Code, absent: NtError): Promise<Connection> {
  const { visitCode } = await import('./lobby/codes.js');
  return visitCode({ ...setup, purpose: 'send-many' }, code, absent);
}

async function enterRoom(setup: Setup, rendezvous: Rendezvous, { room }: Code): Promise<Room> {
  if ('slot' in room) return rendezvous.redeem(room.slot, setup.signal);
  return (await waitForPeer(setup, (signal) => rendezvous.join(room.name, 'guest', signal))).room;
}
