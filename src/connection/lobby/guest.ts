import { NtError, toNtError } from '../../base/errors.js';
import { type Deadline, within } from '../../base/waiting.js';
import type { Keys } from '../../handshake/index.js';
import { RoomTaken } from '../../rooms/peer-room.js';
import type { Rendezvous, Room } from '../../rooms/room.js';
import type { Connection } from '../connection.js';
import { waitForPeer } from '../meet.js';
import type { Setup } from '../setup.js';
import type { Shake } from './handshakes.js';
import { backOff, connectIn, doorsOf, enterPrivateRoom, roomWithin, withPeer } from './rooms.js';

/** How long a guest waits for the host at one door before it tries the other. */
const FIRST_STAY_MS = 2000;
const LONGEST_STAY_MS = 60_000;
/** A host that must be there already is given up after stays of this length. A crowd may mean that it is only busy. */
const ABSENT_AFTER_MS = { inARow: 6000, inAll: 20_000 };
/** How long such a guest waits for a server that has gone, as the host's own does when it has finished. */
const OUTAGE_MS = 30_000;
/** Covers a host that is waiting for its budget of guesses. */
const HANDSHAKE_WITHIN_MS = 45_000;
/** A host leaves the door as soon as it has the last message. */
const DISMISSAL_MS = 3000;

export interface Visit {
  /** The names that the lobby may have. They are tried at once, and asked for again while the guest waits. */
  names(): string[];
  shake: Shake;
  /** Whether the digits are worth comparing. */
  pq?: boolean;
  /** The error for a host that is not there. Without it, the guest waits for the host to come. */
  absent?: NtError;
}

/** Waits its turn in a lobby, and connects to the host. A wrong secret is final. The caller closes the connection. */
export async function visitLobby(setup: Setup, rendezvous: Rendezvous, visit: Visit): Promise<Connection> {
  const queue = new Queue(setup, rendezvous, visit);
  for (let failures = 0; ; failures++) {
    const door = await waitForPeer(setup, (signal) => queue.turn(signal));
    const moved = await move(setup, rendezvous, door, visit.shake).catch((thrown: unknown) => {
      // Silence or a departure tells a false host nothing about the secret, so coming again is no second guess.
      const { code, message } = toNtError(thrown);
      if (code !== 'peer-lost' && !(thrown instanceof RoomTaken)) throw thrown;
      setup.reporter.log(`lobby: coming again: ${message}`);
    });
    if (moved) return connectIn(setup, moved.room, moved.keys, visit.pq ?? false);
    await backOff(setup.platform.clock, failures, setup.signal);
  }
}

async function move(
  setup: Setup,
  rendezvous: Rendezvous,
  door: Room,
  shake: Shake,
): Promise<{ room: Room; keys: Keys }> {
  const { platform, peerName, signal } = setup;
  const { clock } = platform;
  const late = (): NtError => new NtError('peer-lost', `The ${peerName} went silent.`);
  try {
    const keys = await within({ clock, ms: HANDSHAKE_WITHIN_MS, late }, signal, (signal) =>
      shake(door, signal),
    );
    // The door stays open until the host has left it: a last message that is lost would count as a wrong guess.
    const dismissed = Promise.allSettled([door.receive(signal)]).then(() => door.close());
    await Promise.allSettled([within({ clock, ms: DISMISSAL_MS, late }, signal, () => dismissed)]);
    return { room: await enterPrivateRoom(setup, rendezvous, keys), keys };
  } finally {
    await door.close();
  }
}

/** A guest's tries at the doors. */
class Queue {
  readonly #setup: Setup;
  readonly #rendezvous: Rendezvous;
  readonly #visit: Visit;
  /** Once a door has been reached, a failure of the server is an outage and not a wrong setting. */
  #reachedAt = -Infinity;

  constructor(setup: Setup, rendezvous: Rendezvous, visit: Visit) {
    this.#setup = setup;
    this.#rendezvous = rendezvous;
    this.#visit = visit;
  }

  /** A door with the host in it, under whichever name has one first. */
  async turn(outer: AbortSignal): Promise<Room> {
    const decided = new AbortController();
    const signal = AbortSignal.any([outer, decided.signal]);
    const tries = this.#visit.names().map((_, at) => this.#waitAt(at, signal));
    let first: Room | undefined;
    try {
      return (first = await Promise.race(tries));
    } finally {
      decided.abort();
      const closing = tries.map(async (trying) => (await trying) === first || (await trying).close());
      if (first) void Promise.allSettled(closing);
      else await Promise.allSettled(closing);
    }
  }

  async #waitAt(nameAt: number, signal: AbortSignal): Promise<Room> {
    const { platform, timeoutMs } = this.#setup;
    const { clock } = platform;
    const { absent } = this.#visit;
    for (let tries = 0, failures = 0, aloneMs = 0, inARowMs = 0; ; tries++) {
      const door = doorsOf(this.#visit.names()[nameAt] ?? '')[tries % 2 ? 1 : 0];
      const stayMs = absent ? FIRST_STAY_MS : Math.min(FIRST_STAY_MS + aloneMs, LONGEST_STAY_MS);
      try {
        return await this.#stay(door, stayMs, signal);
      } catch (thrown) {
        if (thrown instanceof Alone) {
          aloneMs += thrown.ms;
          inARowMs += thrown.ms;
          if (absent && (inARowMs >= ABSENT_AFTER_MS.inARow || aloneMs >= ABSENT_AFTER_MS.inAll))
            throw absent;
          continue;
        }
        inARowMs = 0;
        if (thrown instanceof RoomTaken) this.#reachedAt = clock.now();
        const isOutage = clock.now() - this.#reachedAt < (absent ? OUTAGE_MS : timeoutMs + stayMs);
        if (toNtError(thrown).code !== 'signaling' || !isOutage) throw thrown;
      }
      await backOff(clock, ++failures, signal);
    }
  }

  async #stay(door: string, ms: number, signal: AbortSignal): Promise<Room> {
    const { clock } = this.#setup.platform;
    const atMost = (ms: number): Deadline => ({ clock, ms, late: () => new Alone(ms) });
    const enter = async (signal: AbortSignal): Promise<Room> =>
      (await this.#rendezvous.join(door, 'guest', signal, { queues: true })).room;
    const room = await (this.#rendezvous.searches
      ? roomWithin(atMost(2 * ms), signal, enter)
      : enter(signal));
    this.#reachedAt = clock.now();
    return roomWithin(atMost(ms), signal, (signal) => withPeer({ room }, signal));
  }
}

class Alone extends NtError {
  readonly ms: number;

  constructor(ms: number) {
    super('peer-lost', 'Nobody came.');
    this.ms = ms;
  }
}
