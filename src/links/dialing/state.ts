import { messageOf, NtError } from '../../base/errors.js';
import type { Path } from '../../base/events.js';
import { onAbort, patiently } from '../../base/waiting.js';
import type { IceServer } from '../../rooms/room.js';
import type { DialContext } from '../context.js';
import { type TransitAccess, TransitLinks } from '../relays/transit.js';
import type { Feature, SignalOf } from '../signals.js';
import { TcpLinks, type TcpOpener, type TcpPort } from '../tcp.js';
import { type EngineLoader, WebRtcLinks } from '../webrtc/links.js';
import type { NatOpener } from '../webrtc/nat.js';
import { noCommonPath, noLink } from './no-link.js';

/** The ways of making links that this side may use. */
export interface Transports {
  tcp?: TcpOpener;
  webrtc?: EngineLoader;
  nat?: NatOpener;
  relay: boolean;
  transit?: TransitAccess;
  /** Used instead of the room's. */
  iceServers?: IceServer[];
}

export interface DialerOptions extends Omit<DialContext, 'failed'> {
  transports: Transports;
  timeoutMs: number;
}

/** What a dialer's tasks share: this side's ways of making links, and what each side has said of itself. */
export class DialState {
  readonly context: DialContext;
  readonly transports: Transports;
  readonly timeoutMs: number;
  readonly webrtc: WebRtcLinks | undefined;
  tcp: TcpLinks | undefined;
  transit: TransitLinks | undefined;
  /** What the peer last said of itself. */
  peer: SignalOf<'dial'> | undefined;
  round = 0;
  /** While set, nothing is done that would show the peer an address of ours. */
  hidden = false;
  /** On the host: whether the direct ways have had their turn since a direct link was last up. */
  directFailed = false;
  readonly #paths: Path[] = [];
  readonly #failures = new Map<string, string>();
  #port: TcpPort | undefined;

  constructor({ transports, timeoutMs, ...context }: DialerOptions) {
    this.context = { ...context, failed: (what, reason) => this.#failed(what, reason) };
    this.transports = transports;
    this.timeoutMs = timeoutMs;
    this.webrtc =
      transports.webrtc && new WebRtcLinks(this.context, transports.webrtc, transports.iceServers);
  }

  get isHost(): boolean {
    return this.context.secrets.role === 'host';
  }

  get isDirect(): boolean {
    const { path } = this.context.tunnel;
    return path === 'tcp' || path === 'webrtc';
  }

  /** Whether either side's user is comparing the digits. */
  get eitherHides(): boolean {
    return this.hidden || this.peer?.hidden === true;
  }

  /** The transit relays that both sides may use now. The server's own relay comes before any. */
  get transitRelays(): string[] {
    return this.eitherHides || this.shares('relay') ? [] : (this.transit?.shared ?? []);
  }

  /** Starts listening, and finds out what the server offers. */
  async prepare(): Promise<void> {
    const { context, transports } = this;
    const { tunnel, room } = context;
    const port = await transports.tcp?.((link) => tunnel.attach(link, { accepted: true }));
    onAbort(tunnel.signal, () => port?.close());
    this.#port = port;
    this.tcp = port && new TcpLinks(context, port);
    if (port) this.#paths.push('tcp');
    if (this.webrtc) this.#paths.push('webrtc');
    if (!transports.relay) return;
    // A guest with a direct way need not wait to hear of a relay, since it is used only if the host lists it too.
    const services = await room.services(tunnel.signal, !this.isHost && this.#paths.length > 0);
    // A server that has not said may have a relay, and trying it will tell.
    if (services.relay !== false) this.#paths.push('relay');
    this.transit = transports.transit && new TransitLinks(context, transports.transit, services.transit);
  }

  announce(): void {
    const features: Feature[] = this.transports.nat ? ['early-relay', 'birthday'] : ['early-relay'];
    this.context.signals.send({
      type: 'dial',
      round: this.round,
      paths: this.#paths,
      addresses: this.hidden ? [] : (this.#port?.addresses() ?? []),
      hidden: this.hidden,
      features,
      transit: this.hidden ? undefined : this.transit?.terms,
    });
  }

  hear(dial: SignalOf<'dial'>): void {
    this.peer = dial;
    this.transit?.hear(dial.transit);
    this.checkPaths();
    if (!this.isHost && dial.round > this.round) {
      this.round = dial.round;
      this.announce();
    }
    this.redial();
  }

  /** Ends the tunnel if no path suits both sides. */
  checkPaths(): void {
    const { peer, transit } = this;
    if (!peer || this.#paths.some((path) => this.shares(path)) || this.transitRelays.length > 0) return;
    // A hidden side has yet to name its transit relay.
    if (transit && (peer.hidden || (this.hidden && peer.transit))) return;
    this.context.tunnel.fail(noCommonPath({ paths: this.#paths, transit: transit?.terms }, peer));
  }

  redial(): void {
    if (!this.hidden) this.tcp?.dial(this.peer?.addresses ?? []);
  }

  shares(path: Path): boolean {
    return this.#paths.includes(path) && (this.peer?.paths.includes(path) ?? false);
  }

  peerHas(feature: Feature): boolean {
    return this.peer?.features?.includes(feature) ?? false;
  }

  noLink(): NtError {
    return noLink(this.shares('relay') || this.transitRelays.length > 0, this.#failures);
  }

  /** Call after a change that a task may be waiting for. The tunnel does so for its links. */
  changed(): void {
    this.context.tunnel.linksChanged.notify();
  }

  until(holds: () => boolean, signal = this.context.tunnel.signal): Promise<void> {
    return this.context.tunnel.linksChanged.until(holds, signal);
  }

  /** Waits for `holds`, but no longer than `ms`. Resolves with whether it holds. */
  upTo(ms: number, holds: () => boolean): Promise<boolean> {
    const { tunnel, clock } = this.context;
    return patiently(tunnel.linksChanged, holds, { clock, ms }, tunnel.signal);
  }

  #failed(what: string, reason: unknown): void {
    const { tunnel, reporter } = this.context;
    if (tunnel.signal.aborted) return;
    // A fault in nt or in a callback is not mended by trying again.
    if (reason instanceof NtError && reason.code === 'internal') return tunnel.fail(reason);
    this.#failures.set(what, messageOf(reason));
    reporter.log(`${what} failed: ${messageOf(reason)}`);
  }
}
