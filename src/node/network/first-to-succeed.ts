import { onAbort } from '../../base/waiting.js';

/**
 * Runs the attempts at once, and aborts the rest when one succeeds. One that succeeds all the same is given to
 * `discard`. If all fail, rejects as the first of the list did.
 */
export async function firstToSucceed<T>(
  attempts: ((signal: AbortSignal) => Promise<T>)[],
  signal: AbortSignal,
  discard?: (late: T) => void,
): Promise<T> {
  const race = new AbortController();
  const forget = onAbort(signal, (error) => race.abort(error));
  const running = attempts.map((attempt) => attempt(race.signal));
  try {
    const winner = await Promise.any(running);
    void Promise.allSettled(running).then((results) => {
      for (const result of results)
        if (result.status === 'fulfilled' && result.value !== winner) discard?.(result.value);
    });
    return winner;
  } catch (error) {
    throw (error as AggregateError).errors[0];
  } finally {
    forget();
    race.abort();
  }
}
