import { NtError } from '../../base/errors.js';
import { Condition } from '../../base/waiting.js';

/** What a whole lobby allows in guesses at its secret. */
export interface GuessBudget {
  /**
   * Resolves once one more guess may be tested, having counted it. Guesses in progress count as wrong.
   * The function that it gives is called once, with the result. If that throws, the lobby ends with its error.
   */
  spend(signal: AbortSignal): Promise<(result: 'right' | 'wrong') => void | Promise<void>>;
}

/** Ends the lobby at the last of `most` wrong guesses, and calls `warn` at those before it. */
export function limitedGuesses(most: number, warn: (message: string) => void): GuessBudget {
  const changed = new Condition();
  let counted = 0;
  let wrong = 0;

  function settle(result: 'right' | 'wrong'): void {
    if (result === 'right') {
      counted--;
      return changed.notify();
    }
    if (++wrong < most) return warn(`Someone tried a wrong code (${wrong} of ${most}).`);
    throw new NtError('wrong-code', `A wrong code was tried ${most} times: someone may be guessing.`, {
      hint: 'This code is spent: get a new code.',
    });
  }

  return {
    async spend(signal) {
      // One right guess wakes all that wait, and has room for one.
      while (counted >= most) await changed.until(() => counted < most, signal);
      counted++;
      return settle;
    },
  };
}
