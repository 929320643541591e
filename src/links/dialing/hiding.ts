// While its user compares the digits, a side shows no address. Until then there is usually no link.
import { NtError } from '../../base/errors.js';
import type { DialState } from './state.js';

const BEAT_MS = 5000;

/** With no link to carry heartbeats, a hidden side shows through the room that it is still there. */
export async function beatWhileHidden(state: DialState): Promise<void> {
  if (!state.hidden) return;
  while (!(await state.upTo(BEAT_MS, () => !state.hidden))) state.announce();
  state.announce();
  state.checkPaths();
  state.redial();
}

/** Whether the first link has yet to come because a user is comparing the digits. */
export function isHolding(state: DialState): boolean {
  return !state.context.tunnel.path && state.eitherHides;
}

/** Waits for both users' word on the digits, for as long as the peer is heard from. */
export async function awaitReveal(state: DialState): Promise<void> {
  const patienceMs = Math.max(state.timeoutMs, 3 * BEAT_MS);
  while (isHolding(state)) {
    const last = state.peer;
    const heard = await state.upTo(patienceMs, () => state.peer !== last || !isHolding(state));
    if (!heard && last?.hidden)
      throw new NtError('peer-lost', 'The other side went silent before confirming the digits.');
  }
}
