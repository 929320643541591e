import type { Clock } from '../../../base/clock.js';
import { toNtError } from '../../../base/errors.js';
import type { Reporter } from '../../../base/events.js';
import { sleep } from '../../../base/waiting.js';

import type { MailboxRendezvous } from '../../../rooms/mailbox/rendezvous.js';
import { RoomTaken } from '../../../rooms/peer-room.js';
import type { Rendezvous } from '../../../rooms/room.js';

/** The wait before trying the public server again doubles from the first to the longest. */
const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 120_000;

/** The two ways to meet. */
export interface Ways {
  /** `onFound` tells a guest that a host has answered to its code. */
  lan(onFound?: () => void): Rendezvous;
  /** Loads the client. Nothing is contacted until a room is wanted. */
  publicServer(): Promise<MailboxRendezvous>;
  /** Where it is set, the public server is used only once this has said yes. */
  confirm?(signal: AbortSignal): boolean | Promise<boolean>;
  clock: Clock;
  reporter: Reporter;
}

/** Enters a room on the public server, and keeps trying while that is out of reach. Warns the first time. */
export async function enterPublic<T>(
  ways: Ways,
  enter: (server: MailboxRendezvous) => Promise<T>,
  signal: AbortSignal,
): Promise<T> {
  for (let ms = FIRST_RETRY_MS; ; ms = Math.min(2 * ms, LONGEST_RETRY_MS)) {
    try {
      return await enter(await ways.publicServer());
    } catch (thrown) {
      const { code, message } = toNtError(thrown);
      if (signal.aborted || code !== 'signaling' || thrown instanceof RoomTaken) throw thrown;
      if (ms === FIRST_RETRY_MS)
        ways.reporter.emit({
          event: 'warning',
          message: `${message} Until it answers, the code works on this network only.`,
        });
    }
    await sleep(ways.clock, ms, signal);
  }
}
