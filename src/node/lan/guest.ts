import type { Reporter } from '../../base/events.js';
import { type PeerRoom, unknownCode } from '../../rooms/peer-room.js';
import type { Manner } from '../../rooms/room.js';
import { enterRoom } from '../../rooms/signaling/enter-room.js';
import { notFound } from './errors.js';
import { firewallAdvice } from './firewall-advice.js';
import { HostLocator } from './locator.js';
import type { LanSettings } from './settings.js';

/** A guest that enters the room of a host on the LAN. */
export class LanGuest {
  readonly #label: string;
  readonly #settings: LanSettings;
  readonly #reporter: Reporter;
  readonly #locator: HostLocator;

  /** `label` is a slot, or the id of a chosen code's room. */
  constructor(label: string, settings: LanSettings, reporter: Reporter) {
    this.#label = label;
    this.#settings = settings;
    this.#reporter = reporter;
    this.#locator = new HostLocator(label, settings, reporter);
  }

  async redeem(signal: AbortSignal): Promise<PeerRoom> {
    const room = await this.#entering(async () => {
      if (!(await this.#locator.search(signal)))
        throw this.#locator.obstacle() ?? notFound(await firewallAdvice(this.#settings));
      this.#settings.onFound?.();
      const { routes, context } = await this.#locator.connect(signal);
      const id = await routes.redeem(this.#label, signal);
      if (!id) throw unknownCode();
      return enterRoom({ id, role: 'guest', by: 'slot' }, routes, context, signal);
    });
    return room.expectHost(signal);
  }

  join(signal: AbortSignal, manner?: Manner): Promise<PeerRoom> {
    return this.#entering(async () => {
      for (let warned = false; !(await this.#locator.search(signal));) {
        const obstacle = warned ? undefined : this.#locator.obstacle();
        if (!obstacle) continue;
        this.#reporter.emit({ event: 'warning', message: `${obstacle.message} ${obstacle.hint}` });
        warned = true;
      }
      this.#settings.onFound?.();
      const { routes, context } = await this.#locator.connect(signal);
      return enterRoom({ id: this.#label, role: 'guest', by: 'name', ...manner }, routes, context, signal);
    });
  }

  async #entering(enter: () => Promise<PeerRoom>): Promise<PeerRoom> {
    try {
      await this.#locator.start();
      const room = await enter();
      room.closeWith(() => Promise.resolve(this.#locator.close()));
      return room;
    } catch (error) {
      this.#locator.close();
      throw error;
    }
  }
}
