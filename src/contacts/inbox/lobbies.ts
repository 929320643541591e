import type { Clock } from '../../base/clock.js';
import { messageOf } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { sleep } from '../../base/waiting.js';
import type { Arrival } from '../../connection/lobby/index.js';
import type { Setup } from '../../connection/setup.js';
import type { Rendezvous } from '../../rooms/room.js';
import type { Sender } from './senders.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 30_000;

/** Where the lobbies of one server setting are. */
export interface Place {
  setup: Setup;
  rendezvous: Rendezvous;
}

interface Owner {
  clock: Clock;
  reporter: Reporter;
  placeOf(sender: Sender): Promise<Place>;
  onGuest(sender: Sender, arrival: Arrival, setup: Setup): void;
  /** Hears who can send, once every lobby has opened or failed to, and again when that changes. */
  onReady(names: string[]): void;
}

interface Kept {
  sender: Sender;
  state: 'opening' | 'open' | 'failing';
  stop: AbortController;
}

/** Keeps a lobby open for each sender. */
export class Lobbies {
  readonly #owner: Owner;
  readonly #kept = new Map<string, Kept>();
  readonly #running = new Set<Promise<unknown>>();
  #announced: string | undefined;

  constructor(owner: Owner) {
    this.#owner = owner;
  }

  /** Opens the lobbies of these senders, and closes all others. */
  match(senders: Sender[]): void {
    const wanted = new Map(senders.map((sender) => [sender.id, sender]));
    for (const [key, { stop }] of this.#kept) {
      if (wanted.has(key)) continue;
      stop.abort();
      this.#kept.delete(key);
    }
    for (const [key, sender] of wanted) {
      const kept = this.#kept.get(key) ?? this.#open(sender);
      this.#kept.set(key, Object.assign(kept, { sender }));
    }
    this.#announce();
  }

  async close(): Promise<void> {
    for (const { stop } of this.#kept.values()) stop.abort();
    await Promise.all(this.#running);
  }

  #open(sender: Sender): Kept {
    const kept: Kept = { sender, state: 'opening', stop: new AbortController() };
    const running = Promise.allSettled([this.#keep(kept)]);
    this.#running.add(running);
    void running.then(() => this.#running.delete(running));
    return kept;
  }

  async #keep(kept: Kept): Promise<void> {
    const { clock, reporter } = this.#owner;
    const { signal } = kept.stop;
    for (let ms = FIRST_RETRY_MS, warned = ''; ; ms = Math.min(2 * ms, LONGEST_RETRY_MS)) {
      const failure = await this.#host(kept).catch(messageOf);
      if (signal.aborted) return;
      const message = `Cannot wait for ${kept.sender.name} yet: ${failure}`;
      if (message !== warned) reporter.emit({ event: 'warning', message: (warned = message) });
      this.#become(kept, 'failing');
      await sleep(clock, ms, signal);
    }
  }

  async #host(kept: Kept): Promise<never> {
    const { setup, rendezvous } = await this.#owner.placeOf(kept.sender);
    return kept.sender.host({ ...setup, signal: kept.stop.signal }, rendezvous, {
      onOpen: () => this.#become(kept, 'open'),
      onGuest: (arrival) => this.#owner.onGuest(kept.sender, arrival, setup),
    });
  }

  #become(kept: Kept, state: Kept['state']): void {
    kept.state = state;
    this.#announce();
  }

  #announce(): void {
    const all = [...this.#kept.values()];
    if (all.some(({ state }) => state === 'opening')) return;
    const names = all.flatMap(({ state, sender }) => (state === 'open' ? [sender.name] : [])).sort();
    if (names.join() === this.#announced || (names.length === 0 && all.length > 0)) return;
    this.#announced = names.join();
    this.#owner.onReady(names);
  }
}
