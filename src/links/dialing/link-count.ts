import type { Path } from '../../base/events.js';
import type { Tunnel } from '../../tunnel/tunnel.js';
import { MOST_LINKS } from '../signals.js';
import type { DialState } from './state.js';
import { linksToKeep } from './striping.js';

/** A path may turn out shorter than its first round trip suggested. */
const TRIM_EVERY_MS = 1000;

/** How many parallel links there are. Either side may want more, and the host opens them. */
export class LinkCount {
  readonly #state: DialState;
  /** Holds only for as long as its path is in use. */
  #wanted: { path: Path | undefined; count: number } = { path: undefined, count: 1 };

  constructor(state: DialState) {
    this.#state = state;
  }

  widenTo(wanted: number): void {
    const { isHost, tcp, webrtc, context } = this.#state;
    const { tunnel, signals } = context;
    if (!isHost) return signals.send({ type: 'widen', count: wanted });
    const total = Math.min(wanted, tunnel.path === 'webrtc' ? MOST_LINKS : tunnel.links.length + MOST_LINKS);
    const count = total - tunnel.links.length;
    if (count <= 0) return;
    this.#wanted = { path: tunnel.path, count: total };
    if (tunnel.path === 'webrtc') for (let i = 0; i < count; i++) webrtc?.offer();
    else if (!tcp?.widen(count)) signals.send({ type: 'more', count });
  }

  /** Closes the links that lost the race. Runs on the host until the tunnel ends. */
  async trim(): Promise<never> {
    const { tunnel } = this.#state.context;
    const surplus = (): ReturnType<Tunnel['surplus']> => {
      if (this.#wanted.path !== tunnel.path) this.#wanted = { path: tunnel.path, count: 1 };
      return tunnel.surplus(Math.max(this.#wanted.count, linksToKeep(tunnel)));
    };
    for (;;) {
      await this.#state.upTo(TRIM_EVERY_MS, () => surplus().length > 0);
      for (const link of surplus()) link.close('not needed');
    }
  }
}
