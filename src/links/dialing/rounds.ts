import { sleep } from '../../base/waiting.js';
import { DIRECT_TURN_MS, openRelayLink } from '../relays/server.js';
import type { DialState } from './state.js';

/** TCP is the fastest path, and where it works it has usually connected by now. */
const TCP_HEAD_START_MS = 150;
/** How long a TCP connection that has been made is given to prove itself, before anything else is tried. */
const TCP_PROOF_MS = 1500;
/** Loading a WebRTC engine takes longer than a small transfer does. It waits for this much data, or this long. */
const SMALL = { bytes: 1024 * 1024, ms: 850, pollMs: 25 };
/** How long a round waits for its attempts, or for the peer's answer, before trying again. */
export const ROUND_MS = 5000;
/** While on the relay, direct paths are tried again at doubling intervals. */
const RETRY_MS = { first: 8000, last: 120_000 };

/** The host's lead: a round of attempts whenever there is no link, and now and then while on the relay. */
export class Rounds {
  readonly #state: DialState;
  #relayLinks = 0;

  constructor(state: DialState) {
    this.#state = state;
  }

  async lead(): Promise<never> {
    const state = this.#state;
    const { tunnel } = state.context;
    let retryMs = RETRY_MS.first;
    await state.until(() => state.peer !== undefined || state.isDirect);
    // A peer that does not know of hiding gives up unless some link comes soon, and the relay shows no address.
    const impatient = state.hidden && state.peer?.hidden === undefined;
    if (impatient && !(await state.upTo(DIRECT_TURN_MS, () => !state.hidden))) void this.#openRelay();
    await state.until(() => !state.eitherHides);
    for (; ; state.round++, state.announce()) {
      await state.until(() => state.peer?.round === state.round || state.isDirect);
      await this.#race();
      if (tunnel.path === 'relay' && this.#mayGoDirect) {
        await state.upTo(retryMs, () => tunnel.path !== 'relay');
        retryMs = Math.min(2 * retryMs, RETRY_MS.last);
        if (!state.isDirect) continue;
      }
      const direct = state.isDirect;
      if (direct) state.directFailed = false;
      await state.until(() => (direct ? !state.isDirect : !tunnel.path));
      retryMs = RETRY_MS.first;
    }
  }

  /** One round. TCP is being dialled. The server's relay joins early, then WebRTC, and at last any relay. */
  async #race(): Promise<void> {
    const state = this.#state;
    const { tunnel, clock } = state.context;
    const hopeful = this.#mayGoDirect && tunnel.lastPath !== 'relay';
    const turnEndsAt = clock.now() + (hopeful ? DIRECT_TURN_MS : 0);
    if (state.shares('tcp')) await this.#awaitTcp();

    let hasRelay = false;
    if (hopeful && this.#mayRelayEarly) {
      hasRelay = true;
      void this.#openRelay({ early: true }).then(() => (hasRelay = false));
      await this.#whileSmall(() => hasRelay);
    }
    if (state.isDirect) return;
    if (state.shares('webrtc')) state.webrtc?.offer();
    if (await state.upTo(turnEndsAt - clock.now(), () => state.isDirect)) return;

    state.directFailed ||= hopeful;
    state.changed();
    if (!hasRelay) void this.#openRelay();
    await state.upTo(ROUND_MS, () => tunnel.path !== undefined);
  }

  async #awaitTcp(): Promise<void> {
    const state = this.#state;
    const { tunnel, clock } = state.context;
    if (await state.upTo(TCP_HEAD_START_MS, () => state.isDirect)) return;
    // A process that was held up runs its timers first. One more lets it hear of its sockets before it judges them.
    await sleep(clock, 1, tunnel.signal);
    await state.upTo(TCP_PROOF_MS, () => state.isDirect || !tunnel.isProving('tcp'));
  }

  /** Waits for as long as all that there is to send may still fit through the early relay. */
  async #whileSmall(hasRelay: () => boolean): Promise<void> {
    const state = this.#state;
    const { tunnel, clock } = state.context;
    const endsAt = clock.now() + SMALL.ms;
    const isOver = (): boolean => state.isDirect || !hasRelay() || tunnel.movedBytes >= SMALL.bytes;
    while (!isOver() && clock.now() < endsAt) await state.upTo(SMALL.pollMs, isOver);
  }

  /** Opens a link through the server's relay, or else through each transit relay in turn. */
  async #openRelay({ early = false } = {}): Promise<void> {
    const { context, transit, transitRelays } = this.#state;
    const link = this.#relayLinks;
    const relay = transitRelays[link % transitRelays.length];
    if (context.tunnel.path || !(relay || this.#state.shares('relay'))) return;
    this.#relayLinks++;
    context.reporter.log(`opening relay link ${link}`);
    const signal = relay
      ? { type: 'transit' as const, link, relay }
      : { type: 'relay' as const, link, early };
    context.signals.send(signal);
    await (signal.type === 'relay' ? openRelayLink(context, signal) : transit?.open(signal));
  }

  get #mayGoDirect(): boolean {
    return this.#state.shares('tcp') || this.#state.shares('webrtc');
  }

  /** Only for the first link. After an outage the way that worked is tried first. */
  get #mayRelayEarly(): boolean {
    const state = this.#state;
    const { tunnel } = state.context;
    return (
      state.shares('relay') && state.peerHas('early-relay') && !tunnel.lastPath && !tunnel.isProving('tcp')
    );
  }
}
