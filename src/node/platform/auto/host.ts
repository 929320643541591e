import { messageOf, NtError, toNtError } from '../../../base/errors.js';
import { abortable } from '../../../base/waiting.js';
import { AUTO } from '../../../rooms/address.js';
import type { MailboxRendezvous } from '../../../rooms/mailbox/rendezvous.js';
import { RoomTaken } from '../../../rooms/peer-room.js';
import type { Hosted, Manner, Rendezvous, Room } from '../../../rooms/room.js';
import { enterPublic, type Ways } from './ways.js';

type Enter = (server: MailboxRendezvous, signal: AbortSignal) => Promise<Room>;

const TAKEN =
  'Someone else on the public server has a code that starts the same way, so this code works on this ' +
  'network only. To reach further, start again with another code.';

/** The LAN picks the slot, so the code never waits for the public server. */
export function hostIssued(ways: Ways, signal: AbortSignal): Promise<Hosted & { slot: string }> {
  return hostOnBoth(
    ways,
    (rendezvous) => rendezvous.issue(signal),
    (hosted) => (server, signal) => server.occupy(hosted.slot, signal),
  );
}

export function hostNamed(ways: Ways, name: string, signal: AbortSignal, manner?: Manner): Promise<Hosted> {
  return hostOnBoth(
    ways,
    (rendezvous) => rendezvous.join(name, 'host', signal),
    () => async (server, signal) => (await server.join(name, 'host', signal, manner)).room,
  );
}

async function hostOnBoth<T extends Hosted>(
  ways: Ways,
  open: (rendezvous: Rendezvous) => Promise<T>,
  sameCode: (hosted: T) => Enter,
): Promise<T> {
  let hosted: T;
  try {
    hosted = await open(ways.lan());
  } catch (thrown) {
    if (ways.confirm || toNtError(thrown).code !== 'signaling') throw thrown;
    ways.reporter.emit({ event: 'warning', message: `${messageOf(thrown)} Only the public server is used.` });
    return open(await ways.publicServer());
  }
  return {
    ...hosted,
    ...(!ways.confirm && { server: AUTO }),
    firstGuest: (signal: AbortSignal) => firstGuest(ways, hosted.room, sameCode(hosted), signal),
  };
}

/** The room that a guest comes to first. Nothing has been said in the other, which closes: a code has one guess. */
async function firstGuest(ways: Ways, lan: Room, enter: Enter, outer: AbortSignal): Promise<Room> {
  const decided = new AbortController();
  const signal = AbortSignal.any([outer, decided.signal]);
  const onPublic = guestOnPublic(ways, enter, signal);
  let first: Room | undefined;
  try {
    const onLan = lan.met(signal).then(() => lan);
    return (first = await Promise.race([onLan, onPublic.then((room) => room ?? onLan)]));
  } finally {
    decided.abort();
    const closing = [Promise.resolve(lan), onPublic.catch(() => undefined)].map(async (opening) => {
      const room = await opening;
      if (room !== first) await room?.close();
    });
    // A guest that has come does not wait for a slow server.
    if (!first) await Promise.all(closing);
  }
}

/** The public room once a guest is in it, or nothing when that way is not to be had. */
async function guestOnPublic(ways: Ways, enter: Enter, signal: AbortSignal): Promise<Room | undefined> {
  if (ways.confirm && !(await abortable(Promise.resolve(ways.confirm(signal)), signal))) return undefined;
  let room: Room | undefined;
  try {
    room = await enterPublic(ways, (server) => enter(server, signal), signal);
    ways.reporter.emit({ event: 'published', server: 'public' });
    await room.met(signal);
    return room;
  } catch (thrown) {
    await room?.close();
    if (signal.aborted) return undefined;
    if (thrown instanceof NtError && thrown.code === 'usage') throw thrown;
    const message = thrown instanceof RoomTaken ? TAKEN : `The public server failed: ${messageOf(thrown)}`;
    ways.reporter.emit({ event: 'warning', message });
    return undefined;
  }
}
