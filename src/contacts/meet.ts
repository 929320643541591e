// Two contacts meet in a lobby, with their secret in place of a code.
import { abortError, messageOf, NtError, toNtError } from '../base/errors.js';
import { onAbort, sleep } from '../base/waiting.js';
import type { Connection } from '../connection/index.js';
import { hostLobby, type Lobby, type Shake, shakeWithSecret, visitLobby } from '../connection/lobby/index.js';
import type { Setup } from '../connection/setup.js';
import type { Rendezvous } from '../rooms/room.js';
import { lobbyName, type Meeting, meetingSecret, today } from './rooms.js';
import type { Contact } from './store.js';

/** A timer stands still while the machine sleeps, so midnight is looked for and not waited for. */
const DATE_CHECK_MS = 10_000;
const REOPEN_AFTER_MS = 5000;
/** A guest in the rooms of two days shows the server that they belong together. So today's gets a head start. */
const OTHER_DAYS_AFTER_MS = 3000;

/** For a peer that was checked at the pairing, or by a password: no digits are shown or asked about. */
export function withoutDigits(setup: Setup): Setup {
  const { options, reporter } = setup;
  return {
    ...setup,
    options: { ...options, confirmSas: undefined },
    reporter: {
      emit: (event) => void (event.event === 'sas' || reporter.emit(event)),
      log: (message) => reporter.log(message),
    },
  };
}

export function shakeWithContact(meeting: Meeting): Shake {
  return shakeWithSecret(meeting.role, {
    secret: meetingSecret(meeting),
    purpose: meeting.purpose,
    pq: true,
  });
}

/** As `hostLobby`, for one contact, in each day's room in turn. Only a failure to open the first one ends it. */
export async function hostContact(
  setup: Setup,
  rendezvous: Rendezvous,
  contact: Contact,
  lobby: Pick<Lobby, 'onOpen' | 'onGuest'>,
): Promise<never> {
  const { purpose, platform, reporter, signal } = setup;
  const meeting: Meeting = { contact, role: 'host', purpose };
  for (let wasOpen = false; ;) {
    const day = today();
    const ended = new AbortController();
    const forget = onAbort(signal, (error) => ended.abort(error));
    const hosting = hostLobby({ ...setup, signal: ended.signal }, rendezvous, {
      name: lobbyName(meeting, day),
      shake: shakeWithContact(meeting),
      onOpen(where) {
        if (!wasOpen) lobby.onOpen?.(where);
        wasOpen = true;
      },
      onGuest: (arrival) => lobby.onGuest((setup) => arrival(withoutDigits(setup))),
    });
    const untilMidnight = async (): Promise<void> => {
      while (today() === day) await sleep(platform.clock, DATE_CHECK_MS, ended.signal);
    };
    const [outcome] = await Promise.allSettled([Promise.race([hosting, untilMidnight()])]);
    forget();
    ended.abort();
    await Promise.allSettled([hosting]);
    if (signal.aborted) throw abortError(signal);
    if (outcome.status === 'fulfilled') continue;
    if (!wasOpen) throw toNtError(outcome.reason);
    reporter.log(`cannot open today's room yet: ${messageOf(outcome.reason)}`);
    await sleep(platform.clock, REOPEN_AFTER_MS, signal);
  }
}

/** Connects to the contact, which hosts. Waits for it to come, unless there is an error for its being `absent`. */
export async function visitContact(setup: Setup, contact: Contact, absent?: NtError): Promise<Connection> {
  const { purpose, platform, signal } = setup;
  const { clock } = platform;
  const meeting: Meeting = { contact, role: 'guest', purpose };
  const rendezvous = await platform.rendezvous(contact.server, signal);
  const names = (): string[] => [0, -1, 1].map((offset) => lobbyName(meeting, today() + offset));
  const isOfOtherDay = (room: string): boolean => names().findIndex((name) => room.startsWith(name)) > 0;
  const otherDaysAt = clock.now() + OTHER_DAYS_AFTER_MS;
  const todayFirst: Rendezvous = {
    ...rendezvous,
    async join(name, role, signal, ...rest) {
      if (clock.now() < otherDaysAt && isOfOtherDay(name))
        await sleep(clock, otherDaysAt - clock.now(), signal);
      return rendezvous.join(name, role, signal, ...rest);
    },
  };
  try {
    return await visitLobby(withoutDigits(setup), todayFirst, {
      names,
      shake: shakeWithContact(meeting),
      absent,
    });
  } catch (thrown) {
    if (toNtError(thrown).code !== 'wrong-code') throw thrown;
    throw new NtError('wrong-code', `Whoever answered could not prove to be "${contact.name}".`, {
      hint: 'Someone may be in the way. Nothing was sent, and it is safe to try again.',
      cause: thrown,
    });
  }
}
