// One code, and a transfer of its own for each of several receivers.
import { abortError, NtError, toNtError } from '../../base/errors.js';
import type { Outcome, Reporter, TransferEvent } from '../../base/events.js';
import { NEVER, Condition, onAbort } from '../../base/waiting.js';
import type { CodeOptions, Connection, ConnectionOptions, Platform } from '../../connection/index.js';
import { hostCode } from '../../connection/lobby/codes.js';
import type { Scope } from '../../connection/scope.js';
import { type Setup, setUp } from '../../connection/setup.js';
import type { Codec, Source } from '../ends.js';
import { type SenderOptions, sendOver } from '../over-connection.js';
import { type Holder, Places } from './places.js';

export const MOST_RECEIVERS = 1000;
/** How many more than the receivers may have digits that were not confirmed, or not yet. */
const SPARE_DIGITS = 10;

export interface ManyOptions extends ConnectionOptions, CodeOptions, SenderOptions {
  /** How many receivers to serve. */
  receivers: number;
}

interface Ends {
  platform: Platform;
  codec: Codec;
  /** Opens the source once more. Each receiver reads at its own pace. */
  open(signal: AbortSignal): Promise<Source>;
}

export function checkReceivers(count: number): void {
  if (!Number.isInteger(count) || count < 1 || count > MOST_RECEIVERS)
    throw new NtError('usage', `The number of receivers must be a whole number from 1 to ${MOST_RECEIVERS}.`);
}

/** Resolves once that many have sent their receipt, with their outcomes in that order. */
export function sendToMany(ends: Ends, options: ManyOptions, scope: Scope): Promise<Outcome[]> {
  const { confirmSas } = options;
  const asking = { ...options, confirmSas: confirmSas && oneAtATime(confirmSas) };
  return new Sending(ends, options, setUp('host', 'send-many', ends.platform, asking, scope)).run();
}

class Sending {
  readonly #ends: Ends;
  readonly #options: ManyOptions;
  readonly #setup: Setup;
  readonly #places: Places;
  readonly #outcomes: Outcome[] = [];
  readonly #changed = new Condition();
  /** Ends the lobby, and the wait of those who have no place. Transfers in progress go on. */
  readonly #closed = new AbortController();
  /** Turns away whoever is still there once all are served. */
  readonly #full = new AbortController();
  /** Turns away all whose digits are not confirmed yet. */
  readonly #distrusted = new AbortController();
  #arrived = 0;
  #unconfirmed = 0;
  #present = 0;
  #cancelTimeout: (() => void) | undefined;

  constructor(ends: Ends, options: ManyOptions, setup: Setup) {
    this.#ends = ends;
    this.#options = options;
    this.#setup = setup;
    this.#places = new Places(options.receivers);
  }

  async run(): Promise<Outcome[]> {
    const setup = this.#setup;
    const signal = AbortSignal.any([setup.signal, this.#closed.signal]);
    const rendezvous = await setup.platform.rendezvous(this.#options.server, signal);
    this.#count(0);
    const failure = await hostCode({ ...setup, signal }, rendezvous, this.#options, (connect) => {
      this.#count(1);
      void this.#serve(++this.#arrived, connect).finally(() => this.#count(-1));
    }).catch(toNtError);
    this.#closed.abort(failure);
    this.#cancelTimeout?.();
    await this.#changed.until(() => this.#present === 0, NEVER);
    if (this.#places.left > 0) throw setup.signal.aborted ? abortError(setup.signal) : failure;
    return this.#outcomes;
  }

  /** A timeout that was set bounds each spell with no receiver. */
  #count(change: number): void {
    const { timeout, receivers } = this.#options;
    this.#present += change;
    this.#changed.notify();
    this.#cancelTimeout?.();
    if (this.#present > 0 || timeout === undefined || this.#closed.signal.aborted) return;
    const message = `No receiver came within ${timeout} s. ${this.#outcomes.length} of ${receivers} were served.`;
    const late = new NtError('peer-lost', message, { hint: 'Try again, with a longer --timeout or none.' });
    this.#cancelTimeout = this.#setup.platform.clock.after(timeout * 1000, () => this.#closed.abort(late));
  }

  async #serve(receiver: number, connect: (setup: Setup) => Promise<Connection>): Promise<void> {
    const evicted = new AbortController();
    const holder: Holder = { isLost: false, evict: (error) => evicted.abort(error) };
    const reporter = this.#reporterOf(receiver, holder);
    const signal = AbortSignal.any([this.#setup.signal, this.#full.signal, evicted.signal]);
    let outcome: Outcome | undefined;
    try {
      outcome = await this.#send(await this.#confirm(connect, { ...this.#setup, reporter, signal }), holder);
      this.#outcomes.push(outcome);
    } catch (thrown) {
      const error = toNtError(thrown);
      if (!this.#setup.signal.aborted && !this.#full.signal.aborted)
        reporter.emit({ event: 'failed', code: error.code, message: error.message });
      // Digits that differ mean that someone in the middle has the code.
      if (error.code === 'sas-refused') this.#closed.abort(error);
    }
    this.#places.leave(holder, { served: outcome !== undefined });
    if (this.#places.left > 0) return;
    this.#full.abort(noPlace());
    this.#closed.abort();
  }

  /** Each handshake draws new digits, so someone with the code could come again until they matched a receiver's. */
  async #confirm(connect: (setup: Setup) => Promise<Connection>, setup: Setup): Promise<Connection> {
    const { confirmSas, receivers } = this.#options;
    if (confirmSas && ++this.#unconfirmed > receivers + SPARE_DIGITS) this.#distrusted.abort(tooManyDigits());
    const ended = new AbortController();
    const forget = onAbort(this.#distrusted.signal, (error) => ended.abort(error));
    const signal = AbortSignal.any([setup.signal, ended.signal]);
    const connection = await connect({ ...setup, signal }).finally(forget);
    this.#unconfirmed--;
    return connection;
  }

  async #send(connection: Connection, holder: Holder): Promise<Outcome> {
    const { signal } = connection.channel;
    let source: Source | undefined;
    try {
      await this.#places.take(holder, AbortSignal.any([signal, this.#closed.signal])).catch(() => {
        throw signal.aborted ? abortError(signal) : noPlace();
      });
      source = await this.#ends.open(signal).catch((thrown: unknown) => {
        if (!signal.aborted) this.#closed.abort(toNtError(thrown));
        throw thrown;
      });
      return await sendOver(connection, source, this.#ends.codec, this.#options);
    } catch (thrown) {
      await connection.close(toNtError(thrown));
      throw thrown;
    } finally {
      await source?.close();
    }
  }

  #reporterOf(receiver: number, holder: Holder): Reporter {
    const { reporter } = this.#setup;
    return {
      log: (message) => reporter.log(`receiver ${receiver}: ${message}`),
      emit: (event: TransferEvent) => {
        if (event.event === 'path') this.#places.mark(holder, false);
        if (event.event === 'warning' && event.reconnecting) this.#places.mark(holder, true);
        reporter.emit({ ...event, receiver });
      },
    };
  }
}

function tooManyDigits(): NtError {
  return new NtError(
    'sas-refused',
    'Too many came whose digits were not confirmed: someone may have the code.',
    {
      hint: 'This code is spent: get a new code.',
    },
  );
}

function noPlace(): NtError {
  return new NtError('unknown-code', 'No place was left for it.');
}

type ConfirmSas = NonNullable<ConnectionOptions['confirmSas']>;

/** A user can compare only one set of digits at a time. */
function oneAtATime(confirmSas: ConfirmSas): ConfirmSas {
  let last: Promise<unknown> = Promise.resolve();
  return (sas, signal) => {
    const answer = last.then(() => !signal.aborted && confirmSas(sas, signal));
    last = Promise.allSettled([answer]);
    return answer;
  };
}
