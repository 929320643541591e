// The rooms of a lobby: its doors, where guests take turns at the handshake, and the private room of each guest.
import { bytesToHex } from '@noble/hashes/utils.js';
import type { Clock } from '../../base/clock.js';
import { NtError, toNtError } from '../../base/errors.js';
import { type Deadline, sleep, within } from '../../base/waiting.js';
import type { Keys } from '../../handshake/index.js';
import type { Hosted, Rendezvous, Room } from '../../rooms/room.js';
import { Connection } from '../connection.js';
import type { Setup } from '../setup.js';

/** Long enough for a server to restart while the two are on their way to their room. */
const MOVE_WITHIN_MS = 20_000;
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2000;

/**
 * A room has one seat for a guest, and a host cannot take it back from a guest that has died in it.
 * Until the server notices, the others use the second door.
 */
export function doorsOf(name: string): [string, string] {
  return [name, `${name} door 2`];
}

/** Waits for a random time, within a span that doubles with each failure, so that a crowd spreads out. */
export function backOff(clock: Clock, failures: number, signal: AbortSignal): Promise<void> {
  return sleep(clock, Math.random() * Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS), signal);
}

/** The room once the peer is in it. Closes it otherwise. */
export async function withPeer({ room, firstGuest }: Hosted, signal: AbortSignal): Promise<Room> {
  if (firstGuest) return firstGuest(signal);
  try {
    await room.met(signal);
    return room;
  } catch (error) {
    await room.close();
    throw error;
  }
}

/** As `within`, but waits for `work` to clean up, and never drops a room that it returns at the last moment. */
export async function roomWithin(
  deadline: Deadline,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<Room>,
): Promise<Room> {
  let working: Promise<Room> | undefined;
  try {
    return await within(deadline, signal, (signal) => (working = work(signal)));
  } catch (error) {
    const [late] = await Promise.allSettled([working]);
    if (late.status === 'fulfilled') await late.value?.close();
    throw error;
  }
}

/** Meets the peer again, in the room that only these keys can name. */
export function enterPrivateRoom(setup: Setup, rendezvous: Rendezvous, keys: Keys): Promise<Room> {
  const { role, peerName, platform, reporter } = setup;
  const name = `private ${bytesToHex(keys.derive('lobby room'))}`;
  const late = (): NtError => new NtError('peer-lost', `The ${peerName} went silent after the handshake.`);
  return roomWithin({ clock: platform.clock, ms: MOVE_WITHIN_MS, late }, setup.signal, async (signal) => {
    for (let failures = 0; ; failures++) {
      try {
        return await withPeer(await rendezvous.join(name, role, signal), signal);
      } catch (thrown) {
        const { code, message } = toNtError(thrown);
        if (code !== 'signaling') throw thrown;
        reporter.log(`lobby: no private room yet: ${message}`);
      }
      await backOff(platform.clock, failures, signal);
    }
  });
}

/** The confirmed connection, which takes over the room. `pq` says that the digits are worth comparing. */
export async function connectIn(setup: Setup, room: Room, keys: Keys, pq: boolean): Promise<Connection> {
  const connection = new Connection(setup, room, keys);
  try {
    await connection.confirm(pq);
    return connection;
  } catch (thrown) {
    await connection.close(toNtError(thrown));
    throw thrown;
  }
}
