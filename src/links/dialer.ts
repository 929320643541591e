import type { Clock } from '../base/clock.js';
import { messageOf, NtError, toNtError } from '../base/errors.js';
import type { Path, Reporter } from '../base/events.js';
import type { Role } from '../base/role.js';
import { TokenBucket } from '../base/token-bucket.js';
import { onAbort, patiently } from '../base/waiting.js';
import type { IceServer, Room } from '../rooms/room.js';
import type { Tunnel } from '../tunnel/tunnel.js';
import type { DialContext } from './context.js';
import { noCommonPath, noLink } from './no-link.js';
import { openRelayLink } from './relay.js';
import { SIGNAL_BUDGET, signalCost } from './signal-cost.js';
import type { Signal, Signals } from './signals.js';
import { linksToKeep, stripe } from './striping.js';
import { TcpLinks, type TcpOpener, type TcpPort } from './tcp.js';
import { type EngineLoader, WebRtcLinks } from './webrtc/links.js';

/** TCP is the faster path and usually up by now, which spares loading a WebRTC engine. */
const TCP_HEAD_START_MS = 300;
const RELAY_AFTER_MS = 3000;
/** How long a round waits for its attempts, or for the peer's answer, before trying again. */
const ROUND_MS = 5000;
/** While on the relay, direct paths are tried again at doubling intervals. */
const RETRY_MS = { first: 8000, last: 120_000 };
const FIRST_LINK_WITHIN_MS = 25_000;
/** A gap shorter than this, as when one link takes over from another, is not worth a word. */
const QUIET_GAP_MS = 700;
/** A path may turn out shorter than its first round trip suggested. */
const TRIM_EVERY_MS = 1000;
const HIDDEN_BEAT_MS = 5000;

/** The ways of making links that this side may use. */
export interface Transports {
  tcp?: TcpOpener;
  webrtc?: EngineLoader;
  relay: boolean;
  /** Used instead of the room's. */
  iceServers?: IceServer[];
}

export interface DialerOptions {
  role: Role;
  transports: Transports;
  tunnel: Tunnel;
  room: Room;
  signals: Signals;
  clock: Clock;
  reporter: Reporter;
  timeoutMs: number;
}

/** Keeps a tunnel supplied with links until it ends. The host leads, and the guest does as it is asked. */
export class Dialer {
  readonly #options: DialerOptions;
  readonly #tunnel: Tunnel;
  readonly #context: DialContext;
  readonly #webrtc: WebRtcLinks | undefined;
  readonly #failures = new Map<string, string>();
  #port: TcpPort | undefined;
  #tcp: TcpLinks | undefined;
  #paths: Path[] = [];
  /** What the peer last said of itself. */
  #peer: (Signal & { type: 'dial' }) | undefined;
  #round = 0;
  #relayLinks = 0;
  #wantedLinks = 1;
  /** While set, nothing is done that would show the peer an address of ours. */
  #hidden = false;

  constructor(options: DialerOptions) {
    const { tunnel, room, signals, clock, reporter, transports } = options;
    this.#options = options;
    this.#tunnel = tunnel;
    const failed = (what: string, reason: unknown): void => {
      if (tunnel.signal.aborted) return;
      // A fault in nt or in a callback is not mended by trying again.
      if (reason instanceof NtError && reason.code === 'internal') return tunnel.fail(reason);
      this.#failures.set(what, messageOf(reason));
      reporter.log(`${what} failed: ${messageOf(reason)}`);
    };
    this.#context = { tunnel, room, signals, clock, failed };
    this.#webrtc =
      transports.webrtc && new WebRtcLinks(this.#context, transports.webrtc, transports.iceServers);
  }

  /** Never rejects: a failure ends the tunnel. */
  async run({ hidden = false } = {}): Promise<void> {
    const { role, clock } = this.#options;
    this.#hidden = hidden;
    try {
      await this.#prepare();
      this.#announce();
      const leading =
        role === 'host'
          ? [this.#lead(), this.#trim(), stripe(this.#tunnel, clock, (n) => this.#widenTo(n))]
          : [];
      await Promise.all([this.#listen(), this.#watch(), this.#stayHidden(), ...leading]);
    } catch (error) {
      this.#tunnel.fail(toNtError(error));
    }
  }

  /** Ends the hiding that `run` began with. */
  reveal(): void {
    this.#hidden = false;
    this.#tunnel.linksChanged.notify();
  }

  /** With no link to carry heartbeats, a hidden side shows through the room that it is still there. */
  async #stayHidden(): Promise<void> {
    if (!this.#hidden) return;
    while (!(await this.#upTo(HIDDEN_BEAT_MS, () => !this.#hidden))) this.#announce();
    this.#announce();
    this.#redial();
  }

  /** Waits for both users' word on the digits, for as long as the peer is heard from. */
  async #awaitReveal(): Promise<void> {
    const patienceMs = Math.max(this.#options.timeoutMs, 3 * HIDDEN_BEAT_MS);
    while (this.#isHolding) {
      const last = this.#peer;
      const heard = await this.#upTo(patienceMs, () => this.#peer !== last || !this.#isHolding);
      if (!heard && last?.hidden)
        throw new NtError('peer-lost', 'The other side went silent before confirming the digits.');
    }
  }

  async #prepare(): Promise<void> {
    const { transports, room } = this.#options;
    const tunnel = this.#tunnel;
    const port = await transports.tcp?.((link) => tunnel.attach(link, { accepted: true }));
    onAbort(tunnel.signal, () => port?.close());
    this.#port = port;
    this.#tcp = port && new TcpLinks(this.#context, port);
    if (port) this.#paths.push('tcp');
    if (this.#webrtc) this.#paths.push('webrtc');
    // A server that has not said may have a relay, and trying it will tell.
    if (transports.relay && (await room.services(tunnel.signal)).relay !== false) this.#paths.push('relay');
  }

  #announce(): void {
    this.#context.signals.send({
      type: 'dial',
      round: this.#round,
      paths: this.#paths,
      addresses: this.#hidden ? [] : (this.#port?.addresses() ?? []),
      hidden: this.#hidden,
    });
  }

  async #listen(): Promise<never> {
    const tunnel = this.#tunnel;
    const budget = new TokenBucket(SIGNAL_BUDGET, this.#options.clock);
    try {
      for (;;) {
        const signal = await this.#context.signals.receive(tunnel.signal);
        await budget.take(signalCost(signal), tunnel.signal);
        this.#obey(signal);
      }
    } catch (error) {
      // The server has no say over a link that works, but without the room no new link can be made.
      await this.#until(() => tunnel.path === undefined);
      throw error;
    }
  }

  #obey(signal: Signal): void {
    switch (signal.type) {
      case 'dial':
        this.#peer = signal;
        if (!this.#paths.some((path) => this.#shares(path)))
          this.#tunnel.fail(noCommonPath(this.#paths, signal.paths));
        if (this.#options.role === 'guest' && signal.round > this.#round) {
          this.#round = signal.round;
          this.#announce();
        }
        this.#redial();
        return this.#tunnel.linksChanged.notify();
      case 'more':
        return void this.#tcp?.widen(signal.count);
      case 'offer':
      case 'answer':
      case 'candidate':
        return this.#hidden ? undefined : this.#webrtc?.hear(signal);
      case 'relay':
        return this.#shares('relay') ? void openRelayLink(this.#context, signal.link) : undefined;
      case 'farewell':
        // Both sides give up at about the same moment, and this one knows its own reasons.
        if (signal.code === 'no-link' && !this.#tunnel.lastPath) this.#tunnel.fail(this.#noLink());
        return this.#tunnel.hear(signal);
    }
  }

  /** Tells the user which path is in use, and when there is none. */
  async #watch(): Promise<never> {
    const { reporter, room, timeoutMs } = this.#options;
    const tunnel = this.#tunnel;
    const linked = (): boolean => tunnel.path !== undefined;
    do {
      await this.#awaitReveal();
      const settled = (): boolean => linked() || this.#isHolding;
      if (!(await this.#upTo(Math.min(timeoutMs, FIRST_LINK_WITHIN_MS), settled))) throw this.#noLink();
    } while (!linked());
    for (let shown: Path | undefined; ;) {
      const { path } = tunnel;
      if (path) {
        if (path !== shown) reporter.emit({ event: 'path', path: (shown = path) });
        // Whatever let WebRTC through may have opened the way for the faster TCP as well.
        if (path === 'webrtc') this.#redial();
        await this.#until(() => tunnel.path !== path);
        this.#wantedLinks = 1;
      } else if (!(await this.#upTo(QUIET_GAP_MS, linked))) {
        shown = undefined;
        reporter.emit({
          event: 'warning',
          message: 'The connection is lost. Reconnecting...',
          reconnecting: true,
        });
        room.probe();
        // The peer's last addresses may work again even though the server is gone.
        do this.#redial();
        while (!(await this.#upTo(ROUND_MS, linked)));
      }
    }
  }

  /** Closes the links that lost the race. */
  async #trim(): Promise<never> {
    const surplus = (): ReturnType<Tunnel['surplus']> =>
      this.#tunnel.surplus(Math.max(this.#wantedLinks, linksToKeep(this.#tunnel)));
    for (;;) {
      await this.#upTo(TRIM_EVERY_MS, () => surplus().length > 0);
      for (const link of surplus()) link.close('not needed');
    }
  }

  async #lead(): Promise<never> {
    const tunnel = this.#tunnel;
    let retryMs = RETRY_MS.first;
    await this.#until(() => this.#peer !== undefined || this.#isDirect);
    // A peer that does not know of hiding gives up unless some link comes soon, and the relay shows no address.
    if (
      this.#hidden &&
      this.#peer?.hidden === undefined &&
      !(await this.#upTo(RELAY_AFTER_MS, () => !this.#hidden))
    )
      this.#openRelay();
    await this.#until(() => !this.#hidden && !this.#peer?.hidden);
    for (; ; this.#round++, this.#announce()) {
      await this.#until(() => this.#peer?.round === this.#round || this.#isDirect);
      await this.#race();
      if (tunnel.path === 'relay' && (this.#shares('tcp') || this.#shares('webrtc'))) {
        await this.#upTo(retryMs, () => tunnel.path !== 'relay');
        retryMs = Math.min(2 * retryMs, RETRY_MS.last);
        if (!this.#isDirect) continue;
      }
      const direct = this.#isDirect;
      await this.#until(() => (direct ? !this.#isDirect : !tunnel.path));
      retryMs = RETRY_MS.first;
    }
  }

  /** One round: TCP is being dialled, WebRTC joins it, and then the relay. */
  async #race(): Promise<void> {
    const direct = (): boolean => this.#isDirect;
    const [tcp, webrtc] = [this.#shares('tcp'), this.#shares('webrtc')];
    if (await this.#upTo(tcp ? TCP_HEAD_START_MS : 0, direct)) return;
    if (webrtc) this.#webrtc?.offer();
    const hopeful = (tcp || webrtc) && this.#tunnel.lastPath !== 'relay';
    if (await this.#upTo(hopeful ? RELAY_AFTER_MS - TCP_HEAD_START_MS : 0, direct)) return;
    this.#openRelay();
    await this.#upTo(ROUND_MS, () => this.#tunnel.path !== undefined);
  }

  #openRelay(): void {
    if (!this.#shares('relay') || this.#tunnel.path) return;
    const link = this.#relayLinks++;
    this.#options.reporter.log(`opening relay link ${link}`);
    this.#context.signals.send({ type: 'relay', link });
    void openRelayLink(this.#context, link);
  }

  #widenTo(wanted: number): void {
    this.#wantedLinks = wanted;
    const count = wanted - this.#tunnel.links.length;
    if (this.#tunnel.path === 'webrtc') for (let i = 0; i < count; i++) this.#webrtc?.offer();
    else if (!this.#tcp?.widen(count)) this.#context.signals.send({ type: 'more', count });
  }

  #redial(): void {
    if (!this.#hidden) this.#tcp?.dial(this.#peer?.addresses ?? []);
  }

  #noLink(): NtError {
    return noLink(this.#shares('relay'), this.#failures);
  }

  #shares(path: Path): boolean {
    return this.#paths.includes(path) && (this.#peer?.paths.includes(path) ?? false);
  }

  /** Whether the first link has yet to come because a user is comparing the digits. */
  get #isHolding(): boolean {
    return !this.#tunnel.path && (this.#hidden || this.#peer?.hidden === true);
  }

  get #isDirect(): boolean {
    return this.#tunnel.path === 'tcp' || this.#tunnel.path === 'webrtc';
  }

  #until(holds: () => boolean): Promise<void> {
    return this.#tunnel.linksChanged.until(holds, this.#tunnel.signal);
  }

  #upTo(ms: number, holds: () => boolean): Promise<boolean> {
    return patiently(
      this.#tunnel.linksChanged,
      holds,
      { clock: this.#options.clock, ms },
      this.#tunnel.signal,
    );
  }
}
