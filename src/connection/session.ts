import { abortError, NtError, toNtError } from '../base/errors.js';
import type { Path, Reporter } from '../base/events.js';
import { otherRole, type Role, WIRE_ROLES } from '../base/role.js';
import { abortable, onAbort, within } from '../base/waiting.js';
import type { Code } from '../code/index.js';
import { handshake, type Keys, type Prepared } from '../handshake/index.js';
import { Dialer, type Transports } from '../links/dialer.js';
import { Signals } from '../links/signals.js';
import type { Room } from '../rooms/room.js';
import { farewellFor } from '../tunnel/farewell.js';
import type { Channel } from '../tunnel/channel.js';
import { Tunnel } from '../tunnel/tunnel.js';
import type { SessionOptions } from './options.js';
import type { Platform } from './platform.js';
import { transportsOf, timeoutMsOf } from './settings.js';

/** A handshake is two round trips, so a peer that takes this long has gone. */
const HANDSHAKE_WITHIN_MS = 45_000;
/** How long the receiver stays to get its receipt through an outage. It has succeeded either way. */
const LINGER_MS = 60_000;
/** The receiver's first message: its user has no objection to the digits. */
const CONFIRMED = Uint8Array.of(1);

const UNCONFIRMED_PQ =
  'The digits were not confirmed. This transfer is safe from a recording, but SPAKE2 is not post-quantum: ' +
  'only comparing the digits stops an active attacker with a quantum computer.';

/** One side of one transfer, from meeting the peer to saying farewell. */
export class Session {
  readonly reporter: Reporter;
  readonly #role: Role;
  readonly #platform: Platform;
  readonly #options: SessionOptions;
  readonly #transports: Transports;
  readonly #timeoutMs: number;
  readonly #life = new AbortController();

  /** Throws `usage` for bad options, before anything is opened. */
  constructor(role: Role, platform: Platform, options: SessionOptions) {
    this.#role = role;
    this.#platform = platform;
    this.#options = options;
    this.#transports = transportsOf(platform, options);
    this.#timeoutMs = timeoutMsOf(options);
    this.reporter = { emit: this.#guarded(options.onEvent), log: this.#guarded(options.onLog) };
  }

  get signal(): AbortSignal {
    return this.#life.signal;
  }

  /** Runs `work` under the caller's signal. Whatever goes wrong comes out as an `NtError`. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const { signal } = this.#options;
    const forget = signal && onAbort(signal, (error) => this.#life.abort(error));
    try {
      if (this.signal.aborted) throw abortError(this.signal);
      return await work();
    } catch (thrown) {
      throw toNtError(thrown);
    } finally {
      forget?.();
      this.#life.abort();
    }
  }

  /** Waits for the peer to come: for as long as the code lives, unless a timeout was set. */
  waitForPeer<T>(wait: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const { timeout } = this.#options;
    if (timeout === undefined) return wait(this.signal);
    const late = (): NtError =>
      new NtError('peer-lost', `No ${WIRE_ROLES[otherRole(this.#role)]} came within ${timeout} s.`, {
        hint: 'Try again, with a longer --timeout or none.',
      });
    return within({ clock: this.#platform.clock, ms: this.#timeoutMs, late }, this.signal, wait);
  }

  /** Spends the code in this room, runs `transfer` over the tunnel that results, and tells the peer how it went. */
  async converse<T>(
    { room, code, prepared }: { room: Room; code: Code; prepared: Prepared },
    transfer: (channel: Channel) => Promise<T>,
  ): Promise<T & { path: Path }> {
    const { clock, cipher } = this.#platform;
    const { reporter } = this;
    const [role, timeoutMs] = [this.#role, this.#timeoutMs];
    const keys = await this.#shakeHands(room, code, prepared);
    const secrets = { role, cipher, derive: (label: string) => keys.derive(label) };
    const tunnel = new Tunnel({
      secrets,
      peerName: WIRE_ROLES[otherRole(role)],
      clock,
      timeoutMs,
      log: (message) => reporter.log(message),
    });
    const signals = new Signals(room, secrets);
    const forget = onAbort(this.signal, (error) => tunnel.fail(error));
    void new Dialer({
      role,
      transports: this.#transports,
      tunnel,
      room,
      signals,
      clock,
      reporter,
      timeoutMs,
    }).run();

    let failure: NtError | undefined;
    let receiptArrived = false;
    try {
      await this.#confirm(tunnel, keys.sas, code.pq);
      const result = await transfer(tunnel);
      if (role === 'guest') receiptArrived = await tunnel.drain(LINGER_MS).catch(() => tunnel.peerIsDone);
      const path = tunnel.lastPath;
      if (!path) throw new NtError('internal', 'A transfer ended without ever having a link.');
      return { ...result, path };
    } catch (thrown) {
      throw (failure = toNtError(thrown));
    } finally {
      forget();
      // By both ways at once, since either may be down. A sender that has the receipt needs no more.
      const farewell = farewellFor(failure);
      if (!receiptArrived) signals.send({ type: 'farewell', ...farewell });
      await Promise.all([tunnel.close(farewell), signals.flushed()]);
    }
  }

  async #shakeHands(room: Room, { secret }: Code, prepared: Prepared): Promise<Keys> {
    const scope = new AbortController();
    const forget = onAbort(this.signal, (error) => scope.abort(error));
    // Begun before the peer is there, so that its arithmetic and first message do not wait.
    const shaking = handshake(room, prepared, { secret, roomId: room.id }, scope.signal);
    await this.waitForPeer<unknown>((signal) => Promise.race([room.met(signal), shaking]));
    const silent = `The ${WIRE_ROLES[otherRole(this.#role)]} went silent before proving that it knows the code.`;
    const cancel = this.#platform.clock.after(Math.min(this.#timeoutMs, HANDSHAKE_WITHIN_MS), () =>
      scope.abort(
        new NtError('peer-lost', silent, { hint: 'The code is spent. Send again to get a new code.' }),
      ),
    );
    const keys = await shaking.finally(cancel);
    forget();
    this.reporter.log(`handshake done: version ${keys.version}`);
    return keys;
  }

  /** Returns once nobody whose word is needed has refused the digits. Until then nothing is offered. */
  async #confirm(channel: Channel, sas: string, pq: boolean): Promise<void> {
    const { confirmSas } = this.#options;
    this.reporter.emit({ event: 'sas', sas, pq });
    if (!confirmSas) {
      if (pq) this.reporter.emit({ event: 'warning', message: UNCONFIRMED_PQ });
    } else if (!(await abortable(Promise.resolve(confirmSas(sas, channel.signal)), channel.signal))) {
      throw new NtError('sas-refused', 'The digits were not confirmed, so nothing was sent.');
    }
    if (this.#role === 'guest') await channel.send(CONFIRMED);
    else if ((await channel.receive())[0] !== CONFIRMED[0])
      throw new NtError('protocol', 'The receiver did not confirm the digits.');
  }

  /** A callback that throws ends the transfer, instead of the timer or socket that happened to call it. */
  #guarded<T>(callback: ((value: T) => void) | undefined): (value: T) => void {
    return (value) => {
      try {
        callback?.(value);
      } catch (thrown) {
        this.#life.abort(toNtError(thrown));
      }
    };
  }
}
