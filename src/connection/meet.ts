import { NtError, toNtError } from '../base/errors.js';
import { PURPOSES } from '../base/purpose.js';
import { onAbort, within } from '../base/waiting.js';
import type { Code } from '../code/index.js';
import { handshake, type Keys, type Prepared } from '../handshake/index.js';
import type { Room } from '../rooms/room.js';
import { Connection } from './connection.js';
import type { Setup } from './setup.js';

/** A handshake is two round trips, so a peer that takes this long has gone. */
const HANDSHAKE_WITHIN_MS = 45_000;

/** Spends the code in this room. The connection that results takes over the room, and a failure closes it. */
export async function meet(setup: Setup, room: Room, code: Code, prepared: Prepared): Promise<Connection> {
  let connection: Connection | undefined;
  try {
    const keys = await shakeHands(setup, room, code, prepared);
    connection = new Connection(setup, room, keys, PURPOSES[setup.purpose]);
    await connection.confirm(code.pq);
    return connection;
  } catch (thrown) {
    await (connection ? connection.close(toNtError(thrown)) : room.close());
    throw thrown;
  }
}

/** Waits for the peer to come: for as long as the code lives, unless a timeout was set. */
export function waitForPeer<T>(setup: Setup, wait: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { options, platform, peerName, timeoutMs, signal } = setup;
  if (options.timeout === undefined) return wait(signal);
  const late = (): NtError =>
    new NtError('peer-lost', `No ${peerName} came within ${options.timeout} s.`, {
      hint: 'Try again, with a longer --timeout or none.',
    });
  return within({ clock: platform.clock, ms: timeoutMs, late }, signal, wait);
}

async function shakeHands(setup: Setup, room: Room, { secret }: Code, prepared: Prepared): Promise<Keys> {
  const { purpose, peerName, platform, timeoutMs, reporter } = setup;
  const deadline = new AbortController();
  const forget = onAbort(setup.signal, (error) => deadline.abort(error));
  // Begun before the peer is there, so that its arithmetic and first message do not wait.
  const shaking = handshake(room, prepared, { secret, roomId: room.id, purpose }, deadline.signal);
  await waitForPeer<unknown>(setup, (signal) => Promise.race([room.met(signal), shaking]));
  const silent = new NtError(
    'peer-lost',
    `The ${peerName} went silent before proving that it knows the code.`,
    {
      hint: 'The code is spent. Start again to get a new code.',
    },
  );
  const cancel = platform.clock.after(Math.min(timeoutMs, HANDSHAKE_WITHIN_MS), () => deadline.abort(silent));
  const keys = await shaking.finally(cancel);
  forget();
  reporter.log(`handshake done: version ${keys.version}`);
  return keys;
}
