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
/** Between two guests a host leaves and enters again, which takes about this many times what our own entering did. */
const SLOW_SERVER_FACTOR = 3;
/** A host that must be there already is given up after stays of this length. A crowd may mean that it is only busy. */
const ABSENT_AFTER_MS = { nobody: 10_000, someone: 30_000 };
/** How long such a guest waits for a server that has gone, as the host's own does when it has finished. */
const OUTAGE_MS = 30_000;
/** A host speaks as soon as it has its guest. If it does not, it has taken another or gone. */
const FIRST_WORD_MS = 3000;
/** Covers a host that is waiting for its budget of guesses. */
const ANSWER_WITHIN_MS = 45_000;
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
  let hasDigits = false;
  const shake: Shake = async (room, signal) => {
    const keys = await visit.shake(room, signal);
    hasDigits = setup.options.confirmSas !== undefined;
    return keys;
  };
  for (let failures = 0; ; failures++) {
    const door = await waitForPeer(setup, (signal) => queue.turn(signal));
    const moved = await move(setup, rendezvous, door, shake).catch((thrown: unknown) => {
      // A false host that has the secret knows the digits by now, and could leave until it liked them.
      if (hasDigits) throw thrown;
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
  let heard = 0;
  const receive = (signal: AbortSignal): Promise<Uint8Array> =>
    within({ clock, ms: heard++ === 0 ? FIRST_WORD_MS : ANSWER_WITHIN_MS, late }, signal, (signal) =>
      door.receive(signal),
    );
  try {
    const keys = await shake({ id: door.id, send: (message) => door.send(message), receive }, signal);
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
  #seen: keyof typeof ABSENT_AFTER_MS = 'nobody';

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
      first = await Promise.race(tries);
      this.#seen = 'someone';
      return first;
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
    for (let tries = 0, failures = 0, aloneMs = 0; ; tries++) {
      const door = doorsOf(this.#visit.names()[nameAt] ?? '')[tries % 2 ? 1 : 0];
      const stayMs = absent ? FIRST_STAY_MS : Math.min(FIRST_STAY_MS + aloneMs, LONGEST_STAY_MS);
      try {
        return await this.#stay(door, stayMs, signal);
      } catch (thrown) {
        if (thrown instanceof Alone) {
          aloneMs += thrown.ms;
          if (absent && aloneMs >= ABSENT_AFTER_MS[this.#seen]) throw absent;
          continue;
        }
        if (thrown instanceof RoomTaken) [this.#seen, this.#reachedAt] = ['someone', clock.now()];
        const isOutage = clock.now() - this.#reachedAt < (absent ? OUTAGE_MS : timeoutMs + stayMs);
        const { code } = toNtError(thrown);
        // Where entering includes the search, the host may also leave before it is done.
        if (signal.aborted || !(code === 'peer-lost' || (code === 'signaling' && isOutage))) throw thrown;
      }
      await backOff(clock, ++failures, signal);
    }
  }

  async #stay(door: string, ms: number, signal: AbortSignal): Promise<Room> {
    const { clock } = this.#setup.platform;
    const began = clock.now();
    const atMost = (ms: number, extraMs = 0): Deadline => ({
      clock,
      ms: ms + extraMs,
      late: () => new Alone(ms),
    });
    const enter = async (signal: AbortSignal): Promise<Room> =>
      (await this.#rendezvous.join(door, 'guest', signal, { isDoor: true })).room;
    const room = await (this.#rendezvous.searches
      ? roomWithin(atMost(2 * ms), signal, enter)
      : enter(signal));
    this.#reachedAt = clock.now();
    // A server that was slow to let us in is as slow to bring the host back.
    const extraMs = this.#rendezvous.searches ? 0 : SLOW_SERVER_FACTOR * (this.#reachedAt - began);
    return roomWithin(atMost(ms, extraMs), signal, (signal) => withPeer({ room }, signal));
  }
}

class Alone extends NtError {
  readonly ms: number;

  constructor(ms: number) {
    super('peer-lost', 'Nobody came.');
    this.ms = ms;
  }
}
