import { abortError, messageOf, NtError, toNtError } from '../../base/errors.js';
import { onAbort } from '../../base/waiting.js';
import type { Keys } from '../../handshake/index.js';
import { RoomTaken } from '../../rooms/peer-room.js';
import type { Hosted, Rendezvous, Room } from '../../rooms/room.js';
import type { Connection } from '../connection.js';
import type { Setup } from '../setup.js';
import type { GuessBudget } from './guesses.js';
import type { Shake } from './handshakes.js';
import { backOff, connectIn, doorsOf, enterPrivateRoom, withPeer } from './rooms.js';

/** How long a guest may hold a door before it has replied. It is free to come again. */
const REPLY_WITHIN_MS = 4000;
/** Longer, since to give up now costs a guess. */
const PROOF_WITHIN_MS = 15_000;

/** Moves a guest that has proved itself to its own room. The connection lives by `setup`, not by the lobby. */
export type Arrival = (setup: Setup, options?: { pq?: boolean }) => Promise<Connection>;

export interface Lobby {
  /** What guests know the lobby by. */
  name: string;
  shake: Shake;
  /** A secret that is too long to guess needs none. */
  guesses?: GuessBudget;
  /** Hears that guests can come. */
  onOpen?(where: Pick<Hosted, 'server' | 'page'>): void;
  onGuest(arrival: Arrival): void;
}

/**
 * Lets guests in until the setup's signal fires, and then rejects. It fails by itself only if it cannot be opened,
 * if another host has it from the start, or if the budget of guesses says so.
 * `rendezvous` comes from `platform.rendezvous(server, keptUntil)`, and many lobbies may share it.
 */
export async function hostLobby(setup: Setup, rendezvous: Rendezvous, lobby: Lobby): Promise<never> {
  const ended = new AbortController();
  const forget = onAbort(setup.signal, (error) => ended.abort(error));
  const doors = doorsOf(lobby.name).map(
    (name) => new Door(name, { ...setup, signal: ended.signal }, rendezvous, lobby),
  );
  const opening = doors.map((door) => door.enter());
  const end = (thrown: unknown): void => ended.abort(toNtError(thrown));
  await Promise.all([
    Promise.all(opening)
      .then(([first]) => first && lobby.onOpen?.(first))
      .catch(end),
    ...doors.map(async (door, at) => opening[at]?.then((hosted) => door.serve(hosted)).catch(end)),
  ]);
  forget();
  throw abortError(ended.signal);
}

/** One known room, entered afresh for each guest. */
class Door {
  readonly #name: string;
  readonly #setup: Setup;
  readonly #rendezvous: Rendezvous;
  readonly #lobby: Lobby;

  constructor(name: string, setup: Setup, rendezvous: Rendezvous, lobby: Lobby) {
    this.#name = name;
    this.#setup = setup;
    this.#rendezvous = rendezvous;
    this.#lobby = lobby;
  }

  enter(): Promise<Hosted> {
    return this.#rendezvous.join(this.#name, 'host', this.#setup.signal, { isDoor: true });
  }

  async serve(first: Hosted): Promise<never> {
    for (let hosted: Hosted | undefined = first; ; hosted = undefined) {
      const room = await this.#nextGuest(hosted);
      try {
        const keys = await this.#shakeHands(room);
        if (keys) this.#lobby.onGuest(this.#arrival(keys));
      } finally {
        await room.close();
      }
    }
  }

  async #nextGuest(first: Hosted | undefined): Promise<Room> {
    const { platform, reporter, signal } = this.#setup;
    for (let failures = 0, hosted = first; ; failures++, hosted = undefined) {
      try {
        return await withPeer(hosted ?? (await this.enter()), signal);
      } catch (thrown) {
        // Later on, what holds the seat may be a dead socket of our own.
        if (signal.aborted || (hosted && thrown instanceof RoomTaken)) throw thrown;
        reporter.log(`lobby: cannot wait for guests yet: ${messageOf(thrown)}`);
      }
      await backOff(platform.clock, failures, signal);
    }
  }

  /** The keys, or nothing if the handshake fails. */
  async #shakeHands(room: Room): Promise<Keys | undefined> {
    const { platform, reporter, signal } = this.#setup;
    const { shake, guesses } = this.#lobby;
    const turn = new AbortController();
    const forget = onAbort(signal, (error) => turn.abort(error));
    const allow = (ms: number): (() => void) =>
      platform.clock.after(ms, () => turn.abort(new NtError('peer-lost', 'The guest went silent.')));
    let cancel = allow(REPLY_WITHIN_MS);
    let settle: Awaited<ReturnType<GuessBudget['spend']>> | undefined;
    let keys: Keys | undefined;
    try {
      keys = await shake(room, turn.signal, async () => {
        cancel();
        settle = await guesses?.spend(turn.signal);
        cancel = allow(PROOF_WITHIN_MS);
      });
    } catch (thrown) {
      if (signal.aborted) throw abortError(signal);
      reporter.log(`lobby: a handshake failed: ${messageOf(thrown)}`);
    } finally {
      cancel();
      forget();
    }
    await settle?.(keys ? 'right' : 'wrong');
    return keys;
  }

  #arrival(keys: Keys): Arrival {
    return async (setup, { pq = false } = {}) =>
      connectIn(setup, await enterPrivateRoom(setup, this.#rendezvous, keys), keys, pq);
  }
}
