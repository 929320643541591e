import { systemClock } from '../../base/clock.js';
import { NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { Condition, sleep, within } from '../../base/waiting.js';
import type { Network } from '../../rooms/network.js';
import { type PeerRoom, unknownCode } from '../../rooms/peer-room.js';
import { enterRoom } from '../../rooms/signaling/enter-room.js';
import { nodeNetwork } from '../network/network.js';
import { Mdns, type Sighting } from './mdns.js';
import { routesAt } from './routes.js';
import { originOf, subnets } from './subnets.js';

const SEARCH_MS = 2500;
/** The wait before asking again doubles from the first to the longest. */
const FIRST_ASK_MS = 100;
const LONGEST_ASK_MS = 1000;
/** How long after the first answer a second sender with the same label may still show up. */
const RIVAL_MS = 5;

/** A receiver that finds its sender on the LAN, and finds it again when its address changes. */
export class LanGuest {
  readonly #label: string;
  readonly #reporter: Reporter;
  readonly #mdns: Mdns;
  readonly #changed = new Condition();
  #sender: Sighting | undefined;
  #contested = false;
  #inDoubt = false;

  /** `label` is a slot, or the id of a chosen code's room. */
  constructor(label: string, only: string | undefined, reporter: Reporter) {
    this.#label = label;
    this.#reporter = reporter;
    this.#mdns = new Mdns(() => subnets(only), { sighted: (sighting) => this.#sighted(sighting) }, reporter);
  }

  async redeem(signal: AbortSignal): Promise<PeerRoom> {
    const late = (): NtError =>
      new NtError('unknown-code', 'No sender on this network is waiting with this code.', {
        hint: 'If the sender is on another network or uses a server, give both sides the same --server.',
      });
    const room = await this.#entering(async () => {
      const sender = await within({ clock: systemClock, ms: SEARCH_MS, late }, signal, (signal) =>
        this.#find(signal),
      );
      const { routes, context } = this.#routesTo(sender);
      const id = await routes.redeem(this.#label, signal);
      if (!id) throw unknownCode();
      return enterRoom({ id, role: 'guest', by: 'slot' }, routes, context, signal);
    });
    return room.expectHost(signal);
  }

  join(signal: AbortSignal): Promise<PeerRoom> {
    return this.#entering(async () => {
      const { routes, context } = this.#routesTo(await this.#find(signal));
      return enterRoom({ id: this.#label, role: 'guest', by: 'name' }, routes, context, signal);
    });
  }

  async #entering(enter: () => Promise<PeerRoom>): Promise<PeerRoom> {
    try {
      await this.#mdns.start();
      const room = await enter();
      room.closeWith(() => Promise.resolve(this.#mdns.close()));
      return room;
    } catch (error) {
      this.#mdns.close();
      if (!this.#sender || !(error instanceof NtError) || error.code !== 'signaling' || error.hint)
        throw error;
      const hint =
        'The sender was found, so a firewall on its machine may be in the way. A --server avoids that.';
      throw new NtError('signaling', error.message, { hint, cause: error });
    }
  }

  async #find(signal: AbortSignal): Promise<Sighting> {
    let timer: NodeJS.Timeout | undefined;
    const ask = (ms: number): void => {
      this.#mdns.ask(this.#label);
      timer = setTimeout(() => ask(Math.min(2 * ms, LONGEST_ASK_MS)), ms);
    };
    ask(FIRST_ASK_MS);
    await this.#changed.until(() => this.#sender !== undefined, signal).finally(() => clearTimeout(timer));
    await sleep(systemClock, RIVAL_MS, signal);
    if (this.#sender && !this.#contested) return this.#sender;
    throw new NtError('signaling', 'Two senders on this network have a code that starts the same way.', {
      hint: 'Neither code was used. Ask for another.',
    });
  }

  #sighted(sighting: Sighting): void {
    if (sighting.label === this.#label) {
      this.#sender ??= sighting;
      this.#contested ||= sighting.id !== this.#sender.id;
      this.#changed.notify();
    } else if (this.#inDoubt && sighting.label === this.#sender?.id) {
      this.#sender = sighting;
      this.#inDoubt = false;
    }
  }

  /** Routes that follow the sender to wherever it was last seen. */
  #routesTo(first: Sighting): ReturnType<typeof routesAt> {
    const direct = nodeNetwork();
    const follow = (url: URL): URL => {
      const { address, port } = this.#sender ?? first;
      return Object.assign(new URL(url), { host: new URL(originOf(address, port)).host });
    };
    const network: Network = {
      request: (url, init, signal) => direct.request(follow(url), init, signal),
      socket: (url, signal, use) =>
        direct.socket(follow(url), signal, use).catch((error: unknown) => {
          this.#inDoubt = true;
          this.#mdns.ask(first.id);
          throw error;
        }),
    };
    return routesAt(originOf(first.address, first.port), network, this.#reporter);
  }
}
