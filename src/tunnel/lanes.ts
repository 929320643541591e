import type { Path } from '../base/events.js';
import type { Lane } from './lane.js';

/** Best first. Only the links of the best path that is up carry records. */
export const PATHS: readonly Path[] = ['tcp', 'webrtc', 'relay'];

/** Anyone can connect to a TCP port, so the oldest unproven link makes way for a new one. */
const MOST_UNPROVEN = 64;
/** More than a race between all addresses of both sides brings up. */
const MOST_PROVEN = 48;

/** The set of a tunnel's links. */
export class Lanes {
  lastPath: Path | undefined;
  readonly #unproven = new Set<Lane>();
  /** Each with the number by which the log knows it, oldest first. */
  readonly #proven = new Map<Lane, number>();
  #count = 0;
  #active: readonly Lane[] = [];

  get all(): Lane[] {
    return [...this.#proven.keys(), ...this.#unproven];
  }

  get proven(): Lane[] {
    return [...this.#proven.keys()];
  }

  get active(): readonly Lane[] {
    return this.#active;
  }

  add(lane: Lane): void {
    const [oldest] = this.#unproven;
    if (this.#unproven.size >= MOST_UNPROVEN) oldest?.close('crowded out');
    this.#unproven.add(lane);
  }

  /** Returns the lane's number. */
  prove(lane: Lane): number {
    if (this.#proven.size >= MOST_PROVEN) this.proven[0]?.close('crowded out');
    this.#unproven.delete(lane);
    this.#proven.set(lane, ++this.#count);
    this.#choose();
    return this.#count;
  }

  /** Returns the lane's number, if it was ever up. */
  remove(lane: Lane): number | undefined {
    const number = this.#proven.get(lane);
    this.#unproven.delete(lane);
    this.#proven.delete(lane);
    this.#choose();
    return number;
  }

  #choose(): void {
    const best = PATHS.find((path) => this.proven.some((lane) => lane.path === path));
    this.#active = this.proven.filter((lane) => lane.path === best);
    this.lastPath = best ?? this.lastPath;
  }
}
