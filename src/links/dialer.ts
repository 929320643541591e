import { toNtError } from '../base/errors.js';
import { TokenBucket } from '../base/token-bucket.js';
import { fromBase64 } from '../rooms/frames.js';
import { Birthday } from './dialing/birthday.js';
import { beatWhileHidden } from './dialing/hiding.js';
import { LinkCount } from './dialing/link-count.js';
import { Rounds } from './dialing/rounds.js';
import { SIGNAL_BUDGET, signalCost } from './dialing/signal-cost.js';
import { type DialerOptions, DialState } from './dialing/state.js';
import { Striper } from './dialing/striping.js';
import { watchPath } from './dialing/watch.js';
import { openRelayLink } from './relays/server.js';
import type { Signal } from './signals.js';

export type { Transports } from './dialing/state.js';

/** Keeps a tunnel supplied with links until it ends. The host leads, and the guest does as it is asked. */
export class Dialer {
  readonly #state: DialState;
  readonly #linkCount: LinkCount;
  readonly #birthday: Birthday;

  constructor(options: DialerOptions) {
    this.#state = new DialState(options);
    this.#linkCount = new LinkCount(this.#state);
    this.#birthday = new Birthday(this.#state);
  }

  /** Never rejects: a failure ends the tunnel. */
  async run({ hidden = false } = {}): Promise<void> {
    const state = this.#state;
    const { tunnel } = state.context;
    state.hidden = hidden;
    try {
      await state.prepare();
      state.announce();
      // With no other way, an offer is sure to come.
      if (!state.isHost && !state.transports.tcp && !state.transports.relay) state.webrtc?.preload();
      await Promise.all([
        this.#listen(),
        watchPath(state),
        beatWhileHidden(state),
        new Striper(state.context, (count) => this.#linkCount.widenTo(count)).run(),
        ...(state.isHost ? [new Rounds(state).lead(), this.#linkCount.trim(), this.#birthday.lead()] : []),
      ]);
    } catch (error) {
      tunnel.fail(toNtError(error));
    }
  }

  /** Ends the hiding that `run` began with. */
  reveal(): void {
    this.#state.hidden = false;
    this.#state.changed();
  }

  async #listen(): Promise<never> {
    const { tunnel, signals, clock } = this.#state.context;
    const budget = new TokenBucket(SIGNAL_BUDGET, clock);
    try {
      for (;;) {
        const signal = await signals.receive(tunnel.signal);
        await budget.take(signalCost(signal), tunnel.signal);
        this.#obey(signal);
        this.#state.changed();
      }
    } catch (error) {
      // The server has no say over a link that works, but without the room no new link can be made.
      await this.#state.until(() => tunnel.path === undefined);
      throw error;
    }
  }

  #obey(signal: Signal): void {
    const state = this.#state;
    const { tunnel } = state.context;
    switch (signal.type) {
      case 'dial':
        return state.hear(signal);
      case 'more':
        return void state.tcp?.widen(signal.count);
      case 'widen':
        return state.isHost && state.isDirect ? this.#linkCount.widenTo(signal.count) : undefined;
      case 'offer':
      case 'answer':
      case 'candidate':
        return state.hidden ? undefined : state.webrtc?.hear(signal);
      case 'relay':
        return state.shares('relay') ? void openRelayLink(state.context, signal) : undefined;
      case 'transit':
        return state.isHost || !state.transitRelays.includes(signal.relay)
          ? undefined
          : void state.transit?.open(signal);
      case 'birthday':
        return this.#birthday.hear(signal);
      case 'record':
        return tunnel.take(signal.number, fromBase64(signal.message));
      case 'farewell':
        // Both sides give up at about the same moment, and this one knows its own reasons.
        if (signal.code === 'no-link' && !tunnel.lastPath) tunnel.fail(state.noLink());
        return tunnel.hear(signal);
    }
  }
}
