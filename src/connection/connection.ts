import type { Clock } from '../base/clock.js';
import { NtError, toNtError } from '../base/errors.js';
import type { Path } from '../base/events.js';
import type { Role } from '../base/role.js';
import { abortable, onAbort } from '../base/waiting.js';
import type { Keys } from '../handshake/index.js';
import { Dialer } from '../links/dialer.js';
import { Signals } from '../links/signals.js';
import { toBase64 } from '../rooms/frames.js';
import type { Room } from '../rooms/room.js';
import type { Channel } from '../tunnel/channel.js';
import { farewellFor } from '../tunnel/farewell.js';
import { Tunnel } from '../tunnel/tunnel.js';
import { PathFirst } from './path-first.js';
import type { Setup } from './setup.js';

/** How long a side that has finished stays to get its last messages through an outage. */
const LINGER_MS = 60_000;
/** A side's first message: its user has no objection to the digits. */
const CONFIRMED = Uint8Array.of(1);

const UNCONFIRMED_PQ =
  'The digits were not confirmed. This transfer is safe from a recording, but SPAKE2 is not post-quantum: ' +
  'only comparing the digits stops an active attacker with a quantum computer.';

/** A tunnel to a peer that has proved itself, kept supplied with links until it is closed. It knows nothing of files. */
export class Connection {
  readonly role: Role;
  readonly reporter: PathFirst;
  readonly clock: Clock;
  readonly #setup: Setup;
  readonly #room: Room;
  readonly #keys: Keys;
  readonly #tunnel: Tunnel;
  readonly #signals: Signals;
  readonly #dialer: Dialer;
  readonly #forget: () => void;
  #goesByRoom: (message: Uint8Array) => boolean = () => true;
  #drained = false;
  #closing: Promise<void> | undefined;

  /** With `startsEarly`, the first small messages do not wait for a link, and nor does `confirm`. */
  constructor(setup: Setup, room: Room, keys: Keys, { startsEarly = false } = {}) {
    const { role, peerName, platform, transports, timeoutMs, reporter } = setup;
    const { clock, cipher, hmac } = platform;
    const secrets = { role, cipher, hmac, derive: (label: string) => keys.derive(label) };
    const signals = new Signals(room, secrets);
    const sendByRoom = (number: number, message: Uint8Array): void => {
      if (this.#goesByRoom(message)) signals.send({ type: 'record', number, message: toBase64(message) });
    };
    const tunnel = new Tunnel({
      secrets,
      peerName,
      clock,
      timeoutMs,
      log: (line) => reporter.log(line),
      onEarly: startsEarly ? sendByRoom : undefined,
      onFirstPath: (path) => this.reporter.release(path),
    });
    this.role = role;
    this.reporter = new PathFirst(reporter);
    this.clock = clock;
    this.#setup = setup;
    this.#room = room;
    this.#keys = keys;
    this.#tunnel = tunnel;
    this.#signals = signals;
    this.#dialer = new Dialer({ secrets, transports, tunnel, room, signals, clock, reporter, timeoutMs });
    this.#forget = onAbort(setup.signal, (error) => tunnel.fail(error));
  }

  /** The messages to and from the peer. Its signal fires when the connection ends. */
  get channel(): Channel {
    return this.#tunnel;
  }

  /** The path that carries the messages, or carried the last. */
  get path(): Path {
    const { messagePath, lastPath, triedPath } = this.#tunnel;
    // Early records can get through a link that never answers.
    const path = messagePath ?? lastPath ?? triedPath;
    if (!path) throw new NtError('internal', 'A connection was used before it had a link.');
    return path;
  }

  /** 32 bytes that only the two sides know, for a use of the caller's own. */
  derive(label: string): Uint8Array {
    return this.#keys.derive(label);
  }

  /** Resolves once nobody whose word is needed has refused the digits. A side that asks shows no address before. */
  async confirm(pq: boolean): Promise<void> {
    const { options, reporter } = this.#setup;
    const { confirmSas } = options;
    const { sas, version } = this.#keys;
    const tunnel = this.#tunnel;
    void this.#dialer.run({ hidden: confirmSas !== undefined });
    reporter.emit({ event: 'sas', sas, pq });
    if (confirmSas) {
      if (!(await abortable(Promise.resolve(confirmSas(sas, tunnel.signal)), tunnel.signal)))
        throw new NtError('sas-refused', 'The digits were not confirmed, so nothing was sent.');
      this.#dialer.reveal();
    } else if (pq) reporter.emit({ event: 'warning', message: UNCONFIRMED_PQ });

    // In version 1 the host's offer stands for its word.
    if (version > 1 || this.role === 'guest') await tunnel.send(CONFIRMED);
    if ((version > 1 || this.role === 'host') && (await tunnel.receive())[0] !== CONFIRMED[0])
      throw new NtError('protocol', `The ${this.#setup.peerName} did not confirm the digits.`);
    this.#goesByRoom = () => false;
  }

  /** Lets these early messages go through the room too. They are sealed, but the server sees their size. */
  allowByRoom(isAllowed: (message: Uint8Array) => boolean): void {
    this.#goesByRoom = isAllowed;
  }

  /** Resolves once a path to the peer has been found and reported. */
  linked(): Promise<void> {
    return this.reporter.released(this.#tunnel.signal);
  }

  /** Runs `work`, then closes the connection and tells the peer how it went. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    let failure: NtError | undefined;
    try {
      return await work();
    } catch (thrown) {
      throw (failure = toNtError(thrown));
    } finally {
      await this.close(failure);
    }
  }

  /** Waits for the peer to have every message so far, and resolves with whether it has. */
  async drain(): Promise<boolean> {
    return (this.#drained = await this.#tunnel.drain(LINGER_MS).catch(() => this.#tunnel.peerIsDone));
  }

  /** Ends the channel with this error, unless it has ended. The peer is told by `close`. */
  fail(error: NtError): void {
    this.#tunnel.fail(error);
  }

  /** Tells the peer that this side has succeeded, or else why not, and lets go of everything. Never rejects. */
  close(failure?: NtError): Promise<void> {
    return (this.#closing ??= this.#close(failure));
  }

  async #close(failure: NtError | undefined): Promise<void> {
    this.#forget();
    this.reporter.release();
    // By both ways at once, since either may be down. A peer that has just answered needs only the links.
    const farewell = farewellFor(failure);
    if (failure || !this.#drained) this.#signals.send({ type: 'farewell', ...farewell });
    await Promise.all([this.#tunnel.close(farewell), this.#signals.flushed()]);
    await this.#room.close();
  }
}
