import { abortError, NtError, toNtError } from '../../../base/errors.js';
import { abortable, Condition, patiently, within } from '../../../base/waiting.js';
import type { Code } from '../../../code/index.js';
import { RoomTaken } from '../../../rooms/peer-room.js';
import type { Manner, Room } from '../../../rooms/room.js';
import { SLOT_DIGITS } from '../../lan/settings.js';
import { enterPublic, type Ways } from './ways.js';

/** How long the LAN is searched alone: four questions, and time for the last one's answer. */
const LAN_HEAD_START_MS = 1000;
/** A user is asked only after a whole search. */
const BEFORE_ASKING_MS = 2500;
/** A host speaks as soon as it hears its guest. */
const FIRST_MESSAGE_MS = 45_000;

/**
 * Looks on the LAN, and unless the host answers there, on the public server too. Entering a public room spends
 * whichever code waits in it, which may be a stranger's. A host may be met both ways, and speaks in only one room.
 */
export async function findHost(
  ways: Ways,
  where: Code['room'],
  outer: AbortSignal,
  manner?: Manner,
): Promise<Room> {
  const decided = new AbortController();
  const signal = AbortSignal.any([outer, decided.signal]);
  const search = new LanSearch(ways, where, signal);
  const attempts = [search.room, lookOnPublic(ways, where, search, signal, manner)] as const;
  let first: Room | undefined;
  try {
    return (first = await Promise.race([
      Promise.any(attempts),
      ...(manner?.isDoor ? attempts.map(unlessTaken) : []),
    ]));
  } catch (thrown) {
    if (!(thrown instanceof AggregateError)) throw thrown;
    const [onLan, onPublic] = thrown.errors.map(toNtError) as [NtError, NtError];
    throw explain(onLan, onPublic);
  } finally {
    decided.abort();
    for (const attempt of attempts)
      void attempt.then(
        (room) => (room === first ? undefined : room.close()),
        () => undefined,
      );
  }
}

/** Settles as the attempt does, but of its failures only with a taken room: at a door that means to come again. */
function unlessTaken(attempt: Promise<Room>): Promise<Room> {
  return new Promise((resolve, reject) => {
    attempt.then(resolve, (thrown: unknown) => thrown instanceof RoomTaken && reject(thrown));
  });
}

class LanSearch {
  readonly room: Promise<Room>;
  readonly #ways: Ways;
  readonly #changed = new Condition();
  #state: 'searching' | 'found' | 'failed' = 'searching';

  constructor(ways: Ways, where: Code['room'], signal: AbortSignal) {
    this.#ways = ways;
    this.room = this.#enter(where, signal);
    const fail = (): void => this.#become('failed');
    this.room.catch((thrown: unknown) => {
      // A host that was found but cannot be reached, as behind a firewall, may be on the public server too.
      if (this.#state === 'searching' || toNtError(thrown).code === 'signaling') fail();
    });
  }

  /** Resolves when no host has answered within `ms`, or the LAN has failed. Rejects as the LAN does with its host. */
  async missed(ms: number, signal: AbortSignal): Promise<void> {
    const { clock } = this.#ways;
    await patiently(this.#changed, () => this.#state !== 'searching', { clock, ms }, signal);
    if (this.#state !== 'found') return;
    await this.room.catch((thrown: unknown) => {
      if (this.#state === 'found') throw thrown;
    });
    await this.#changed.until(() => this.#state === 'failed', signal);
  }

  async #enter(where: Code['room'], signal: AbortSignal): Promise<Room> {
    const lan = this.#ways.lan(() => this.#become('found'));
    if ('name' in where)
      return hostSpeaks(this.#ways, (await lan.join(where.name, 'guest', signal)).room, signal);
    if (!this.#ways.confirm && where.slot.length !== SLOT_DIGITS)
      throw new NtError('unknown-code', 'No code on a LAN starts with such a number.');
    return hostSpeaks(this.#ways, await lan.redeem(where.slot, signal), signal);
  }

  #become(state: 'found' | 'failed'): void {
    this.#state = state;
    this.#changed.notify();
  }
}

async function lookOnPublic(
  ways: Ways,
  where: Code['room'],
  search: LanSearch,
  signal: AbortSignal,
  manner: Manner | undefined,
): Promise<Room> {
  await search.missed(ways.confirm ? BEFORE_ASKING_MS : LAN_HEAD_START_MS, signal);
  if (signal.aborted) throw abortError(signal);
  if (ways.confirm && !(await abortable(Promise.resolve(ways.confirm(signal)), signal))) return search.room;
  if ('slot' in where)
    return hostSpeaks(ways, await (await ways.publicServer()).redeem(where.slot, signal), signal);
  const { room } = await enterPublic(
    ways,
    (server) => server.join(where.name, 'guest', signal, manner),
    signal,
  );
  return hostSpeaks(ways, room, signal);
}

/** The room, once the host's first message is in it. Closes it if none comes. */
async function hostSpeaks({ clock }: Ways, room: Room, signal: AbortSignal): Promise<Room> {
  const late = (): NtError => new NtError('peer-lost', 'The other side went silent.');
  try {
    await room.met(signal);
    const first = await within({ clock, ms: FIRST_MESSAGE_MS, late }, signal, (signal) =>
      room.receive(signal),
    );
    return withUnread(room, [first]);
  } catch (error) {
    await room.close();
    throw error;
  }
}

function withUnread(room: Room, unread: Uint8Array[]): Room {
  return {
    id: room.id,
    receive: async (signal) => unread.shift() ?? room.receive(signal),
    send: (message) => room.send(message),
    met: (signal) => room.met(signal),
    services: (signal, atOnce) => room.services(signal, atOnce),
    openRelay: (link, signal) => room.openRelay(link, signal),
    probe: () => room.probe(),
    close: () => room.close(),
  };
}

/** One error for two ways that failed. */
function explain(onLan: NtError, onPublic: NtError): NtError {
  if (onLan === onPublic || onLan instanceof RoomTaken) return onLan;
  if (onPublic.code === 'unknown-code' && onLan.code === 'unknown-code')
    return new NtError(
      'unknown-code',
      'Nobody is waiting with this code, on this network or on the public server.',
      {
        hint: 'The other side may still have to put it on the public server, or may use a server of its own.',
      },
    );
  if (onPublic.code === 'unknown-code') return onLan;
  if (onPublic.code !== 'signaling') return onPublic;
  return new NtError('signaling', `${onLan.message} ${onPublic.message}`, {
    hint: onPublic.hint,
    cause: onPublic,
  });
}
