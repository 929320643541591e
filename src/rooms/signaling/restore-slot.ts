import { messageOf, NtError } from '../../base/errors.js';
import type { RoomContext } from '../context.js';
import type { PeerRoom } from '../peer-room.js';
import type { Routes, SignedSlot } from './routes.js';

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 30_000;

/**
 * Returns what a waiting host does each time that it rejoins: it registers its slot again, in case the server has
 * restarted. It never does once it has heard a guest, so a used code stays used.
 */
export function slotRestorer(
  slot: SignedSlot,
  room: PeerRoom,
  routes: Routes,
  context: RoomContext,
): () => void {
  const { reporter, serverName, patienceMs } = context;
  let latest = new AbortController();
  room.closeWith(() => Promise.resolve(latest.abort()));

  function restoreAfter(ms: number, signal: AbortSignal): void {
    const failed = (error: unknown): void => {
      if (signal.aborted) return;
      reporter.log(`room: cannot register the slot again yet: ${messageOf(error)}`);
      restoreAfter(Math.min(2 * ms || FIRST_RETRY_MS, LONGEST_RETRY_MS), signal);
    };
    room.ifAloneAfter(ms, () => {
      if (!signal.aborted) routes.restore(slot, signal).then((kept) => kept || giveUp(), failed);
    });
  }

  /** Leaves time for a guest that redeemed the slot just before the restart. */
  function giveUp(): void {
    const message = `The server at ${serverName} has restarted, and lost the code.`;
    const error = new NtError('unknown-code', message, { hint: 'Run the command again for a new code.' });
    room.ifAloneAfter(patienceMs, () => room.refuse(error));
  }

  return () => {
    latest.abort();
    latest = new AbortController();
    restoreAfter(0, latest.signal);
  };
}
