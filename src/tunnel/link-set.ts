import type { Path } from '../base/events.js';
import type { LinkState } from './link-state.js';

/** Best first. Only the links of the best path that is up carry records. */
export const PATHS: readonly Path[] = ['tcp', 'webrtc', 'relay'];

/** Anyone can connect to a TCP port, so the oldest unproven link makes way for a new one. */
const MOST_UNPROVEN = 64;
/** More than a race between all addresses of both sides brings up. */
const MOST_PROVEN = 48;

/** The set of a tunnel's links. */
export class LinkSet {
  lastPath: Path | undefined;
  readonly #unproven = new Set<LinkState>();
  /** Each with the number by which the log knows it, oldest first. */
  readonly #proven = new Map<LinkState, number>();
  #count = 0;
  #active: readonly LinkState[] = [];

  get all(): LinkState[] {
    return [...this.#proven.keys(), ...this.#unproven];
  }

  get proven(): LinkState[] {
    return [...this.#proven.keys()];
  }

  get active(): readonly LinkState[] {
    return this.#active;
  }

  add(link: LinkState): void {
    const [oldest] = this.#unproven;
    if (this.#unproven.size >= MOST_UNPROVEN) oldest?.close('crowded out');
    this.#unproven.add(link);
  }

  /** Returns the link's number. */
  prove(link: LinkState): number {
    if (this.#proven.size >= MOST_PROVEN) this.proven[0]?.close('crowded out');
    this.#unproven.delete(link);
    this.#proven.set(link, ++this.#count);
    this.#choose();
    return this.#count;
  }

  /** Returns the link's number, if it was ever up. */
  remove(link: LinkState): number | undefined {
    const number = this.#proven.get(link);
    this.#unproven.delete(link);
    this.#proven.delete(link);
    this.#choose();
    return number;
  }

  #choose(): void {
    const best = PATHS.find((path) => this.proven.some((link) => link.path === path));
    this.#active = this.proven.filter((link) => link.path === best);
    this.lastPath = best ?? this.lastPath;
  }
}
