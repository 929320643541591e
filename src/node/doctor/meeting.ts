import { randomBytes } from 'node:crypto';
import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import { AsyncQueue } from '../../base/queue.js';
import { within } from '../../base/waiting.js';
import type { Socket } from '../../rooms/network.js';
import { quote } from '../../rooms/refusal.js';
import type { Room, Rendezvous } from '../../rooms/room.js';

/** Many full packets, so that a path which loses large ones is found out. */
const SAMPLE_BYTES = 64 * 1024;
const TRIAL_MS = 10_000;

export type Pair = readonly [host: Room, guest: Room];

/** Plays both sides of a meeting under a real slot. The caller closes both rooms. */
export async function meetOurselves(rendezvous: Rendezvous, signal: AbortSignal): Promise<Pair> {
  const { room, slot } = await rendezvous.issue(signal);
  try {
    return [room, await rendezvous.redeem(slot, signal)];
  } catch (error) {
    await room.close();
    throw error;
  }
}

/** Passes a sample through the relay. Rejects with the reason if it does not arrive. */
export async function tryRelay([host, guest]: Pair, outer: AbortSignal): Promise<void> {
  const sockets: Socket[] = [];
  const arrivals = new AsyncQueue<string | Uint8Array>();
  const open = async (room: Room, signal: AbortSignal): Promise<Socket> => {
    const socket = await room.openRelay(0, signal);
    sockets.push(socket);
    socket.listen({
      message: (data) => arrivals.length === 0 && arrivals.push(data),
      closed: (code, reason) => arrivals.fail(new NtError('no-link', `It closed: ${quote(reason) || code}.`)),
    });
    return socket;
  };
  const late = (): NtError => new NtError('no-link', 'Data sent through it did not arrive.');
  try {
    await within({ clock: systemClock, ms: TRIAL_MS, late }, outer, async (signal) => {
      const sample = randomBytes(SAMPLE_BYTES);
      await open(guest, signal);
      (await open(host, signal)).send(sample);
      if (!sample.equals(Buffer.from(await arrivals.take(signal))))
        throw new NtError('no-link', 'It changed the data.');
    });
  } finally {
    for (const socket of sockets) socket.close();
  }
}
