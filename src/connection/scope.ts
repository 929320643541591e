import { abortError, toNtError } from '../base/errors.js';
import type { Reporter } from '../base/events.js';
import { onAbort } from '../base/waiting.js';
import type { ConnectionOptions } from './options.js';

type Callbacks = Pick<ConnectionOptions, 'onEvent' | 'onLog' | 'signal'>;

/**
 * The caller's callbacks and signal, for the length of one call into the library. A callback that throws fires
 * the signal, and so ends that call instead of the timer or socket that happened to run it.
 */
export class Scope {
  readonly reporter: Reporter;
  readonly #controller = new AbortController();
  readonly #forget: (() => void) | undefined;

  constructor({ onEvent, onLog, signal }: Callbacks) {
    this.reporter = { emit: this.#guarded(onEvent), log: this.#guarded(onLog) };
    this.#forget = signal && onAbort(signal, (error) => this.#controller.abort(error));
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  close(): void {
    this.#forget?.();
    this.#controller.abort();
  }

  #guarded<T>(callback: ((value: T) => void) | undefined): (value: T) => void {
    return (value) => {
      try {
        callback?.(value);
      } catch (thrown) {
        this.#controller.abort(toNtError(thrown));
      }
    };
  }
}

/** Runs `work` in a scope of its own. Whatever goes wrong comes out as an `NtError`. */
export async function scoped<T>(callbacks: Callbacks, work: (scope: Scope) => Promise<T>): Promise<T> {
  const scope = new Scope(callbacks);
  try {
    if (scope.signal.aborted) throw abortError(scope.signal);
    return await work(scope);
  } catch (thrown) {
    throw toNtError(thrown);
  } finally {
    scope.close();
  }
}
