import { messageOf } from '../../base/errors.js';
import { onAbort } from '../../base/waiting.js';
import type { IceServer } from '../../rooms/room.js';
import type { Engine } from './engine.js';
import { withoutUdpTurn } from './ice-urls.js';
import type { DialContext } from '../context.js';
import { MOST_LINKS, type Signal } from '../signals.js';
import { WebRtcAttempt } from './attempt.js';

/** The links in use, and as many again that are replacing them. */
const MOST_ATTEMPTS = 2 * MOST_LINKS;

/** Loads the engine that suits these servers, for a connection that makes the offer or one that answers. */
export type EngineLoader = (iceServers: IceServer[], offering: boolean) => Promise<Engine>;

/** One TURN relay is nearly always enough, so that is first left to the side that answers. */
type Part = 'offer without UDP TURN' | 'offer' | 'answer';

/** Makes WebRTC links. The host offers, and the guest answers. */
export class WebRtcLinks {
  readonly #context: DialContext;
  readonly #load: EngineLoader;
  readonly #iceServers: IceServer[] | undefined;
  readonly #attempts = new Map<number, WebRtcAttempt>();
  /** Engines for the links that the birthday method has found a way for. */
  readonly #assigned = new Map<number, Engine>();
  #offered = 0;
  #failedTries = 0;
  #lastTry: WebRtcAttempt | undefined;
  /** Steps run one at a time, so that a candidate never overtakes its description. */
  #steps: Promise<void> = Promise.resolve();

  /** `iceServers` stand in for the room's. */
  constructor(context: DialContext, load: EngineLoader, iceServers: IceServer[] | undefined) {
    this.#context = context;
    this.#load = load;
    this.#iceServers = iceServers;
    onAbort(context.tunnel.signal, () => this.#attempts.forEach((attempt) => attempt.abandon()));
  }

  /** Loads the engine that will answer, once the signals sent so far are on their way. */
  preload(): void {
    const { signals } = this.#context;
    this.#steps = this.#steps
      .then(() => signals.flushed())
      .then(async () => void (await this.#load(await this.#servers(), false)))
      .catch((error: unknown) => this.#context.failed('WebRTC', error));
  }

  /** The number for a link that will be offered later. */
  reserve(): number {
    return this.#offered++;
  }

  /** Has one link made by this engine. */
  assign(number: number, engine: Engine): void {
    this.#assigned.set(number, engine);
  }

  offer(number = this.reserve()): void {
    this.#step(number, async () => {
      // The two ways take turns until one works, and parallel links are made in that way.
      const parallel = this.#context.tunnel.path === 'webrtc';
      if (!parallel && this.#lastTry?.hasOpened === false) this.#failedTries++;
      const attempt = await this.#begin(
        number,
        this.#failedTries % 2 === 0 ? 'offer without UDP TURN' : 'offer',
      );
      if (!parallel) this.#lastTry = attempt;
      await attempt?.offer();
    });
  }

  hear(signal: Signal & { type: 'offer' | 'answer' | 'candidate' }): void {
    this.#step(signal.link, async () => {
      const attempt = this.#attempts.get(signal.link);
      switch (signal.type) {
        case 'offer':
          return attempt ? undefined : (await this.#begin(signal.link, 'answer'))?.answer(signal.sdp);
        case 'answer':
          return attempt?.accept(signal.sdp);
        case 'candidate':
          // A candidate that this engine cannot use does not spoil the others.
          return attempt
            ?.addCandidate(signal.candidate)
            .catch((error) => this.#context.failed('A candidate', error));
      }
    });
  }

  #step(number: number, step: () => Promise<void>): void {
    this.#steps = this.#steps.then(step).catch((error: unknown) => {
      const attempt = this.#attempts.get(number);
      if (attempt) attempt.fail(messageOf(error));
      else this.#context.failed('WebRTC', error);
    });
  }

  async #servers(): Promise<IceServer[]> {
    const { room, tunnel } = this.#context;
    return this.#iceServers ?? (await room.services(tunnel.signal)).iceServers;
  }

  async #begin(number: number, part: Part): Promise<WebRtcAttempt | undefined> {
    const { tunnel } = this.#context;
    const known = await this.#servers();
    const iceServers = part === 'offer without UDP TURN' ? withoutUdpTurn(known) : known;
    const engine = this.#assigned.get(number) ?? (await this.#load(iceServers, part !== 'answer'));
    if (tunnel.signal.aborted || this.#attempts.size >= MOST_ATTEMPTS) return undefined;
    const attempt = new WebRtcAttempt(this.#context, number, engine, iceServers, () =>
      this.#attempts.delete(number),
    );
    this.#attempts.set(number, attempt);
    return attempt;
  }
}
