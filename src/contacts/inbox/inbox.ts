// Receives from contacts until it is stopped.
import type { Clock } from '../../base/clock.js';
import { messageOf, NtError, toNtError } from '../../base/errors.js';
import { sleep } from '../../base/waiting.js';
import type { ConnectionOptions, Platform, Scope } from '../../connection/index.js';
import { checkPositive, setUp } from '../../connection/setup.js';
import { findContact } from '../book.js';
import type { ContactStore } from '../store.js';
import { Lobbies, type Place } from './lobbies.js';
import { type Sender, sendersIn } from './senders.js';
import { type Intake, Transfers } from './transfers.js';

/** How often the store is looked at. */
const LOOK_EVERY_MS = 1000;
const DEFAULT_MAX_TRANSFERS = 8;

export interface InboxRules {
  /** The only contacts and drops that may send. Unless set, all may. */
  from?: readonly string[];
  /** The most bytes in one transfer. Unless set, there is no limit. */
  maxSize?: number;
  /** How many transfers run at once: 8 unless set. Others wait their turn. */
  maxTransfers?: number;
}

export interface InboxPlatform extends Pick<Intake, 'codec' | 'openFolder'> {
  clock: Clock;
  /** The platform and the options by which to meet a sender. */
  reach(paired: Sender['paired']): Promise<{ platform: Platform; options: ConnectionOptions }>;
}

/** Throws `usage` for rules that make no sense, or that name nobody in the store. */
export async function checkRules(store: ContactStore, rules: InboxRules): Promise<void> {
  const { from = [], maxSize, maxTransfers = DEFAULT_MAX_TRANSFERS } = rules;
  checkPositive('size limit', maxSize);
  if (!Number.isInteger(maxTransfers) || maxTransfers < 1)
    throw new NtError('usage', 'The limit on transfers at once must be a whole number above 0.');
  const book = await store.read();
  for (const name of from) if ((await sendersIn(store, [name])).length === 0) findContact(book, name);
}

/** Ends only when the scope's signal fires, and then rejects with its reason. */
export async function runInbox(
  store: ContactStore,
  rules: InboxRules,
  platform: InboxPlatform,
  scope: Scope,
): Promise<never> {
  const { reporter, signal } = scope;
  const { clock } = platform;
  const { from, maxSize = Infinity, maxTransfers = DEFAULT_MAX_TRANSFERS } = rules;
  const senders = (): Promise<Sender[]> => sendersIn(store, from);
  const lookUp = async ({ id }: Sender): Promise<Sender | undefined> =>
    (await senders().catch(() => [])).find((sender) => sender.id === id);
  const transfers = new Transfers({ ...platform, maxSize, maxTransfers, lookUp });
  const lobbies = new Lobbies({
    clock,
    reporter,
    placeOf: places(platform, scope),
    onGuest: (sender, arrival, setup) => signal.aborted || transfers.start(sender, arrival, setup),
    onReady: (contacts) => reporter.emit({ event: 'ready', contacts }),
  });

  try {
    for (let warned = ''; ; await sleep(clock, LOOK_EVERY_MS, signal)) {
      try {
        const current = await senders();
        lobbies.match(current);
        transfers.keepOnly(current);
        warned = '';
      } catch (thrown) {
        const message = `${messageOf(thrown)} Until the contacts can be read, nobody is let in.`;
        if (message !== warned) reporter.emit({ event: 'warning', message: (warned = message) });
      }
    }
  } catch (thrown) {
    await Promise.all([lobbies.close(), transfers.close(toNtError(thrown))]);
    throw thrown;
  }
}

/** One place for all who were paired on one server. */
function places(inbox: InboxPlatform, scope: Scope): (sender: Sender) => Promise<Place> {
  const known = new Map<string | undefined, Place>();
  return async ({ paired }) => {
    const key = paired && (paired.server ?? '');
    const place = known.get(key);
    if (place) return place;
    const { platform, options } = await inbox.reach(paired);
    const setup = setUp('host', 'request', platform, options, scope);
    const fresh = { setup, rendezvous: await platform.rendezvous(options.server, scope.signal) };
    known.set(key, fresh);
    return fresh;
  };
}
