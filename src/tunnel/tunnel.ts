import type { Clock } from '../base/clock.js';
import { abortError, messageOf, NtError, toNtError } from '../base/errors.js';
import type { Path } from '../base/events.js';
import { decodeJson, encodeJson } from '../base/json.js';
import { Condition, patiently } from '../base/waiting.js';
import { EARLY_BYTES, EarlyRecords } from './early.js';
import { errorFor, type Farewell, FarewellSchema } from './farewell.js';
import { Incoming } from './incoming.js';
import { Sealer, type Secrets } from './crypto/keys.js';
import { LinkState, type LinkOwner, SILENCE_MS } from './link-state.js';
import { LinkSet } from './link-set.js';
import type { Link } from './link.js';
import { Outgoing } from './outgoing.js';
import { MAX_MESSAGE_BYTES, type Channel } from './channel.js';

const TICK_MS = 100;
/** How long a farewell may take to get through before the links are closed regardless. */
const FAREWELL_MS = 400;
/** A link that passes heartbeats but no records is given this long beyond the timeout. */
const STALL_GRACE_MS = 60_000;
const MOST_UNPROVEN_LOGGED = 32;

/** Large records cost least per byte. Small ones keep a slow link responsive, and share out evenly. */
const RECORD_BYTES = { least: 16 * 1024, most: 512 * 1024, perWindow: 8 };

export interface TunnelOptions {
  secrets: Secrets;
  clock: Clock;
  /** How long to wait for a peer that has been heard from and then is not. */
  timeoutMs: number;
  /** What errors call the other side. */
  peerName: string;
  log: (message: string) => void;
  /** Turns on early records, and is given each, which it may copy to the peer's `take` by some other way. */
  onEarly?: (number: number, message: Uint8Array) => void;
  /** Called once: when a link is up, or just before a message is delivered from one that is not up yet. */
  onFirstPath?: (path: Path) => void;
}

/** One ordered, sealed, flow-controlled channel over whatever links exist at the moment. */
export class Tunnel implements Channel {
  peerIsDone = false;
  /** The path of the first link that came up or brought a message. */
  firstPath: Path | undefined;
  /** The path of the latest link, whether or not it came up. */
  triedPath: Path | undefined;
  /** The path by which the latest message came. */
  messagePath: Path | undefined;
  /** This side sends records on no more links than this, the oldest. */
  linkLimit = Infinity;
  /** Notified when a link comes up or goes down. */
  readonly linksChanged = new Condition();
  readonly #options: TunnelOptions;
  readonly #records: Sealer;
  readonly #farewells: Sealer;
  readonly #links = new LinkSet();
  readonly #incoming = new Incoming();
  readonly #outgoing: Outgoing;
  readonly #early: EarlyRecords;
  readonly #moved = new Condition();
  readonly #life = new AbortController();
  #sending: Promise<unknown> = Promise.resolve();
  #unsent = 0;
  #nextNumber = 0;
  #receivedBytes = 0;
  #unprovenLogged = 0;
  #heardAt: number | undefined;
  #congested: { ms: number; since?: number } = { ms: 0 };
  #stopTicking: () => void;

  constructor(options: TunnelOptions) {
    this.#options = options;
    this.#records = new Sealer(options.secrets, 'record');
    this.#farewells = new Sealer(options.secrets, 'farewell');
    this.#outgoing = new Outgoing(options.clock);
    this.#early = new EarlyRecords(options.onEarly ? EARLY_BYTES : 0);
    this.#stopTicking = options.clock.after(TICK_MS, () => this.#tick());
  }

  get signal(): AbortSignal {
    return this.#life.signal;
  }

  /** The links that carry records, all of one path, oldest first. */
  get links(): Link[] {
    return this.#links.active.map(({ link }) => link);
  }

  get path(): Path | undefined {
    return this.#links.active[0]?.path;
  }

  /** The path in use, or the last that was. */
  get lastPath(): Path | undefined {
    return this.#links.lastPath;
  }

  /** The quickest that each of `links` has answered. */
  get roundTripsMs(): number[] {
    return this.#links.active.map(({ window }) => window.roundTripMs);
  }

  get roundTripMs(): number {
    return Math.min(...this.roundTripsMs);
  }

  get congestedMs(): number {
    const { ms, since } = this.#congested;
    return since === undefined ? ms : ms + this.#options.clock.now() - since;
  }

  get deliveredBytes(): number {
    return this.#outgoing.deliveredBytes;
  }

  /** The bytes that have arrived, either way. */
  get movedBytes(): number {
    return this.deliveredBytes + this.#receivedBytes;
  }

  get messageBytes(): number {
    const { least, most, perWindow } = RECORD_BYTES;
    const { active } = this.#links;
    const window = active.reduce((sum, state) => sum + state.window.size, 0) / Math.max(1, active.length);
    return Math.min(most, Math.max(least, 2 ** Math.floor(Math.log2(window / perWindow))));
  }

  /** Takes over a link, which carries records once it has proved itself. See `LinkState` for `accepted`. */
  attach(link: Link, { accepted = false } = {}): void {
    if (this.signal.aborted) return link.close();
    const state = new LinkState(link, this.#owner, accepted);
    this.triedPath = link.path;
    this.#links.add(state);
    state.listen();
    state.sendEarly();
  }

  /** Whether a link of this path has connected, and has yet to prove itself. */
  isProving(path: Path): boolean {
    return this.#links.all.some((state) => state.path === path && !state.isUp);
  }

  /** For the next `ms`, this side sends no more than about `bytes` through a relay. The rest waits. */
  limitRelay(bytes: number, ms: number): void {
    this.#outgoing.limitRelay(bytes, ms);
  }

  /** The links of worse paths, and all but the oldest `count` of the best. */
  surplus(count: number): Pick<LinkState, 'close'>[] {
    const kept = this.#links.active.slice(0, count);
    return this.#links.proven.filter((state) => !kept.includes(state));
  }

  send(message: Uint8Array): Promise<void> {
    this.#unsent++;
    const sent = this.#sending.then(() => this.#send(message));
    this.#sending = Promise.allSettled([sent]);
    return sent;
  }

  async receive(): Promise<Uint8Array> {
    for (;;) {
      if (this.signal.aborted) throw abortError(this.signal);
      const message = this.#incoming.read();
      if (this.#incoming.owesCredit) for (const state of this.#links.active) state.sendStatus();
      if (message) return message;
      await this.#moved.until(() => this.#incoming.readable, this.signal);
    }
  }

  /** Takes a message that is known to be the peer's, by whatever way it came. */
  take(number: number, message: Uint8Array): void {
    try {
      this.#incoming.add(number, message);
    } catch (error) {
      this.fail(toNtError(error));
    }
    this.#moved.notify();
  }

  /** Waits up to `ms` for the peer to acknowledge everything, and resolves with whether it has. */
  drain(ms: number): Promise<boolean> {
    return patiently(
      this.#moved,
      () => this.#unsent === 0 && this.#outgoing.isEmpty,
      { clock: this.#options.clock, ms },
      this.signal,
    );
  }

  /** Ends the channel with this error, unless it has ended. The links stay until `close`. */
  fail(error: NtError): void {
    this.#life.abort(error);
  }

  /** Ends the tunnel on the peer's word, by whatever way that came. */
  hear(farewell: Farewell): void {
    this.peerIsDone ||= farewell.code === 'done';
    this.fail(errorFor(farewell, this.#options.peerName));
    this.#release();
  }

  /** Tells the peer why, on every link, and lets go of them. Call it once. */
  async close(farewell: Farewell): Promise<void> {
    this.fail(new NtError('aborted', 'The tunnel is closed.'));
    const sealed = await this.#farewells.seal(0, encodeJson(farewell));
    for (const state of this.#links.proven) state.sendFarewell(sealed);
    const cancel = this.#options.clock.after(FAREWELL_MS, () => this.#release());
    await this.linksChanged.until(() => this.#links.active.length === 0, new AbortController().signal);
    cancel();
    this.#release();
  }

  async #send(message: Uint8Array): Promise<void> {
    if (message.length === 0 || message.length > MAX_MESSAGE_BYTES)
      throw new NtError('internal', `A message cannot have ${message.length} bytes.`);
    if (this.signal.aborted) throw abortError(this.signal);
    await this.#wait(() => this.#outgoing.hasRoomFor(message), this.#outgoing.isMostlyInFlight);
    const number = this.#nextNumber++;
    const sealed = await this.#records.seal(number, message, (bytes) => this.#outgoing.buffers.take(bytes));
    this.#outgoing.add(number, message, sealed);
    this.#unsent--;
    if (this.#early.add({ number, sealed, bytes: message.length })) {
      this.#options.onEarly?.(number, message);
      for (const state of this.#links.all) state.sendEarly();
      return;
    }
    this.#deal();
    await this.#wait(() => !this.#outgoing.isBacklogged, this.lastPath !== undefined);
  }

  async #wait(holds: () => boolean, forNetwork: boolean): Promise<void> {
    if (holds()) return;
    if (forNetwork) this.#congested.since = this.#options.clock.now();
    await this.#moved.until(holds, this.signal);
    this.#congested = { ms: this.congestedMs };
  }

  #deal(): void {
    if (!this.signal.aborted) this.#outgoing.deal(this.#links.active.slice(0, this.linkLimit));
    this.#moved.notify();
  }

  #tick(): void {
    const { clock, timeoutMs, peerName } = this.#options;
    this.#stopTicking = clock.after(TICK_MS, () => this.#tick());
    for (const state of this.#links.all) state.tick();
    this.#deal();
    if (this.#heardAt === undefined) return;
    const lost =
      this.#links.active.length === 0
        ? clock.now() - this.#heardAt > timeoutMs
        : this.#outgoing.stalledMs > Math.max(timeoutMs, SILENCE_MS) + STALL_GRACE_MS;
    if (lost) this.fail(new NtError('peer-lost', `Lost the connection to the ${peerName}.`));
  }

  /** Strangers can knock without end, so only the first few are worth a line. */
  #logUnproven({ path }: LinkState, reason: string | NtError): void {
    if (!this.signal.aborted && this.#unprovenLogged++ < MOST_UNPROVEN_LOGGED)
      this.#options.log(`a ${path} link failed its proof: ${messageOf(reason)}`);
  }

  #release(): void {
    this.#stopTicking();
    for (const state of this.#links.all) state.close('the tunnel ended');
  }

  async #open(number: number, sealed: Uint8Array, path: Path): ReturnType<LinkOwner['record']> {
    if (this.#incoming.has(number)) return 'repeat';
    const message = await this.#records.open(number, sealed);
    if (!message) return 'forged';
    this.messagePath = path;
    this.#receivedBytes += message.length;
    this.#found(path);
    this.take(number, message);
    return 'fresh';
  }

  #found(path: Path): void {
    if (this.firstPath) return;
    this.firstPath = path;
    this.#options.onFirstPath?.(path);
  }

  get #owner(): LinkOwner {
    const { clock, secrets, log } = this.#options;
    return {
      clock,
      secrets,
      acknowledge: () => this.#incoming.acknowledge(),
      early: () => this.#early.all,
      record: (number, sealed, path) => this.#open(number, sealed, path),
      status: (status, landed) => {
        this.#outgoing.acknowledge(status);
        this.#outgoing.reclaim(landed);
        this.#deal();
      },
      farewell: async (sealed) => {
        const plain = await this.#farewells.open(0, sealed);
        const farewell = plain && decodeJson(FarewellSchema, plain);
        if (farewell) this.hear(farewell);
      },
      up: (state) => {
        this.#heardAt = state.heardAt;
        log(`link ${this.#links.prove(state)} up: ${state.path}`);
        this.#early.end();
        this.#found(state.path);
        this.linksChanged.notify();
      },
      down: (state, reason, stranded) => {
        const number = this.#links.remove(state);
        if (reason instanceof NtError && this.#links.active.length === 0) this.fail(reason);
        if (number === undefined) {
          this.#logUnproven(state, reason);
          return this.linksChanged.notify();
        }
        log(`link ${number} down: ${messageOf(reason)}`);
        this.#heardAt = Math.max(this.#heardAt ?? 0, state.heardAt);
        this.#outgoing.reclaim(stranded);
        this.#deal();
        this.linksChanged.notify();
      },
    };
  }
}
