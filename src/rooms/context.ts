import type { Clock } from '../base/clock.js';
import { NtError } from '../base/errors.js';
import type { Reporter } from '../base/events.js';
import { within } from '../base/waiting.js';

/** How long a healthy server may take to answer: enough for two lost SYNs. */
export const PATIENCE_MS = 5000;

/** What every part of a rendezvous works with. */
export interface RoomContext {
  clock: Clock;
  reporter: Reporter;
  /** The server as messages name it, with no credentials. */
  serverName: string;
  patienceMs: number;
}

/** Runs one request to the server, and fails it when the server stays silent. */
export function promptly<T>(
  { clock, patienceMs, serverName }: RoomContext,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const late = (): NtError => new NtError('signaling', `The server at ${serverName} does not answer.`);
  return within({ clock, ms: patienceMs, late }, signal, work);
}
