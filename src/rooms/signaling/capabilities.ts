import { messageOf } from '../../base/errors.js';
import { Condition, patiently } from '../../base/waiting.js';
import type { RoomContext } from '../context.js';
import type { Services } from '../room.js';

/** Far less than the life of TURN credentials. */
const FRESH_MS = 60_000;

/** The latest word on what a server offers for making links. */
export class ServerCapabilities {
  readonly #fetch: (signal: AbortSignal) => Promise<Services>;
  readonly #context: RoomContext;
  readonly #changed = new Condition();
  #known: Services = { iceServers: [] };
  #knownAt = -Infinity;
  #fetching: AbortController | undefined;
  #closed = false;

  constructor(fetch: (signal: AbortSignal) => Promise<Services>, context: RoomContext) {
    this.#fetch = fetch;
    this.#context = context;
  }

  get known(): Services {
    return this.#known;
  }

  /** Falls back on the last answer, or on nothing, while the server is away. */
  async get(signal: AbortSignal): Promise<Services> {
    const { clock, patienceMs } = this.#context;
    if (!this.#fetching && clock.now() - this.#knownAt > FRESH_MS) this.refresh();
    // Each request has a deadline, but a server that keeps dropping the room keeps restarting it.
    await patiently(this.#changed, () => !this.#fetching, { clock, ms: patienceMs }, signal);
    return this.#known;
  }

  /** Asks again, in place of a request that may hang on a dead connection. */
  refresh(): void {
    if (this.#closed) return;
    this.#fetching?.abort();
    this.#fetching = new AbortController();
    void this.#learn(this.#fetching);
  }

  close(): void {
    this.#closed = true;
    this.#fetching?.abort();
  }

  async #learn(attempt: AbortController): Promise<void> {
    const { clock, reporter } = this.#context;
    try {
      const { iceServers, relay } = await this.#fetch(attempt.signal);
      this.#known = { iceServers, relay };
      this.#knownAt = clock.now();
    } catch (error) {
      if (!attempt.signal.aborted) reporter.log(`room: no word on STUN or a relay: ${messageOf(error)}`);
    }
    if (this.#fetching === attempt) this.#fetching = undefined;
    this.#changed.notify();
  }
}
