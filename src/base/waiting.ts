import type { Clock } from './clock.js';
import { abortError, type NtError } from './errors.js';

/** For a wait that something else is sure to end. */
export const NEVER = new AbortController().signal;

/** One listener serves all that wait on a signal. Node prints a warning when a signal has more than ten. */
const waitingOn = new WeakMap<AbortSignal, Set<() => void>>();

/** Calls `action` when the signal fires, or now if it has. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal, action: (error: NtError) => void): () => void {
  const waiter = (): void => action(abortError(signal));
  if (signal.aborted) {
    waiter();
    return () => undefined;
  }
  const waiters = waitersOf(signal).add(waiter);
  return () => waiters.delete(waiter);
}

function waitersOf(signal: AbortSignal): Set<() => void> {
  const known = waitingOn.get(signal);
  if (known) return known;
  const waiters = new Set<() => void>();
  signal.addEventListener('abort', () => waiters.forEach((waiter) => waiter()), { once: true });
  waitingOn.set(signal, waiters);
  return waiters;
}

/** Settles as `work` does, unless the signal fires first. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const forget = onAbort(signal, reject);
    void work.then(resolve, reject).finally(forget);
  });
}

export async function sleep(clock: Clock, ms: number, signal: AbortSignal): Promise<void> {
  let cancel: (() => void) | undefined;
  try {
    await abortable(new Promise<void>((resolve) => (cancel = clock.after(ms, resolve))), signal);
  } finally {
    cancel?.();
  }
}

export interface Deadline {
  clock: Clock;
  ms: number;
  /** The error for being late. */
  late: () => NtError;
}

/** Runs `work` with a signal that fires when `signal` does or the deadline passes. */
export async function within<T>(
  deadline: Deadline,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const scope = new AbortController();
  const forget = onAbort(signal, (error) => scope.abort(error));
  const cancel = deadline.clock.after(deadline.ms, () => scope.abort(deadline.late()));
  try {
    return await abortable(work(scope.signal), scope.signal);
  } finally {
    forget();
    cancel();
  }
}

/** Lets tasks wait until some state, kept elsewhere, is as they need it. */
export class Condition {
  #waiting = new Set<() => void>();

  /** Call after the state changed. */
  notify(): void {
    for (const check of [...this.#waiting]) check();
  }

  /** Resolves once `holds` is true. Rejects if the signal fires while it is not. */
  until(holds: () => boolean, signal: AbortSignal): Promise<void> {
    if (holds()) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const check = (): void => {
        if (!holds()) return;
        this.#waiting.delete(check);
        forget();
        resolve();
      };
      this.#waiting.add(check);
      const forget = onAbort(signal, (error) => {
        this.#waiting.delete(check);
        reject(error);
      });
    });
  }
}

/** Waits for `holds`, but no longer than `ms`. Resolves with whether it holds. */
export async function patiently(
  changed: Condition,
  holds: () => boolean,
  { clock, ms }: Omit<Deadline, 'late'>,
  signal: AbortSignal,
): Promise<boolean> {
  let late = ms <= 0;
  const cancel = clock.after(ms, () => {
    late = true;
    changed.notify();
  });
  try {
    await changed.until(() => late || holds(), signal);
    return holds();
  } finally {
    cancel();
  }
}
