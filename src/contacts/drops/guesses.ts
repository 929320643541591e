// A drop cannot end at a wrong guess, as a code does. It slows down instead, and keeps its count in the store.
import type { Clock } from '../../base/clock.js';
import { messageOf, NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { sleep } from '../../base/waiting.js';
import type { GuessBudget } from '../../connection/lobby/index.js';
import { named } from '../names.js';
import type { ContactStore, Drop } from '../store.js';

/** Room for slips of the finger, and for senders who come at once. */
const FREE_GUESSES = 5;
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 60_000;
/** The count that reaches the longest pause. A higher one would only take longer to be forgiven. */
const HIGHEST_COUNT = 11;
const FORGIVEN_EACH_MS = 60 * 60 * 1000;
/** A guest waits only so long for an answer. One that is sent away before it has guessed comes again. */
const LONGEST_HOLD_MS = 20_000;

type Guesses = NonNullable<Drop['guesses']>;

/** The record as it stands at `now`. A clock that was set back must not shut the drop until it has caught up. */
function standing({ count, at }: Guesses = { count: 0, at: 0 }, now: number): Guesses {
  if (at > now) return { count, at: now };
  const forgiven = Math.min(count, Math.floor((now - at) / FORGIVEN_EACH_MS));
  return { count: count - forgiven, at: at + forgiven * FORGIVEN_EACH_MS };
}

function pauseAfter(count: number): number {
  return count < FREE_GUESSES ? 0 : Math.min(FIRST_PAUSE_MS * 2 ** (count - FREE_GUESSES), LONGEST_PAUSE_MS);
}

/** The budget of the drop of that name, shared by every process that uses the store. */
export function slowedGuesses(
  store: ContactStore,
  name: string,
  { clock, reporter, now = Date.now }: { clock: Clock; reporter: Reporter; now?: () => number },
): GuessBudget {
  function change(next: (guesses: Guesses) => Guesses): Promise<void> {
    return store.update((book) => {
      const drop = named(book.drops, name);
      if (!drop) throw new NtError('usage', `The drop "${name}" has been removed.`);
      const guesses = next(standing(drop.guesses, now()));
      return { ...book, drops: book.drops.map((each) => (each === drop ? { ...drop, guesses } : each)) };
    });
  }

  /** Counts a guess if one is due. Gives the wait that is left, and how to take the guess back. */
  async function tryToCount(): Promise<{ waitMs: number; undo: (guesses: Guesses) => Guesses }> {
    let [waitMs, undo] = [0, (guesses: Guesses) => guesses];
    await change((before) => {
      waitMs = before.at + pauseAfter(before.count) - now();
      if (waitMs > 0) return before;
      const after = { count: Math.min(before.count + 1, HIGHEST_COUNT), at: now() };
      undo = ({ count, at }) => ({
        count: Math.max(0, count - (after.count - before.count)),
        at: at === after.at && count === after.count ? before.at : at,
      });
      return after;
    });
    return { waitMs, undo };
  }

  return {
    async spend(signal) {
      for (let heldMs = 0; heldMs < LONGEST_HOLD_MS;) {
        const { waitMs, undo } = await tryToCount();
        if (waitMs <= 0)
          return async (result) => {
            if (result === 'right')
              return change(undo).catch((error) =>
                reporter.log(`a right guess stays counted: ${messageOf(error)}`),
              );
            reporter.emit({ event: 'warning', message: `Someone tried a wrong password for "${name}".` });
          };
        await sleep(clock, Math.min(waitMs, LONGEST_HOLD_MS - heldMs), signal);
        heldMs += waitMs;
      }
      throw new NtError('limit', 'The next guess is not due yet.');
    },
  };
}
