import { systemClock } from '../../base/clock.js';
import { messageOf, NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import { Condition, patiently, sleep } from '../../base/waiting.js';
import { promptly } from '../../rooms/context.js';
import type { Network } from '../../rooms/network.js';
import { firstToSucceed } from '../network/first-to-succeed.js';
import { withZone } from '../network/interfaces.js';
import { nodeNetwork } from '../network/http/network.js';
import { outsideSubnets, twoHosts, unreachableHost } from './errors.js';
import { type Announcement, Mdns } from './mdns.js';
import { contextAt, routesAt } from './routes.js';
import type { LanSettings } from './settings.js';
import { originOf, type Subnet, subnets } from './subnets.js';

const SEARCH_MS = 2500;
/** The wait before asking again doubles from the first to the longest. */
const FIRST_ASK_MS = 100;
const LONGEST_ASK_MS = 1000;
/** How long after the first answer a second host with the same label may still show up. */
const RIVAL_MS = 5;
/** When no address of the host works, how long another may still take to be announced. */
const STRAGGLER_MS = 250;
const MOST_ENDPOINTS = 16;

/** One address of the host's server, and the way to it. */
interface Endpoint extends Announcement {
  network: Network;
}

/** Finds a host on the LAN, and finds it again when its address changes. */
export class HostLocator {
  readonly #label: string;
  readonly #reporter: Reporter;
  readonly #mdns: Mdns;
  readonly #changed = new Condition();
  readonly #closed = new AbortController();
  /** By address, with its zone. */
  readonly #endpoints = new Map<string, Endpoint>();
  /** An announcement of an address that this machine cannot reach. */
  #outsider: Announcement | undefined;
  #current: Endpoint | undefined;
  #askEveryMs = FIRST_ASK_MS;
  #inDoubt = false;
  #following = 0;
  #contested = false;

  /** `label` is a slot, or the id of a chosen code's room. */
  constructor(label: string, settings: LanSettings, reporter: Reporter) {
    this.#label = label;
    this.#reporter = reporter;
    this.#mdns = new Mdns(
      () => subnets(settings.interface),
      { announced: (announcement, subnet) => this.#announced(announcement, subnet) },
      reporter,
    );
  }

  start(): Promise<void> {
    return this.#mdns.start();
  }

  close(): void {
    this.#mdns.close();
    this.#closed.abort();
  }

  /** Asks for a while, and resolves with whether the host has answered. */
  async search(signal: AbortSignal): Promise<boolean> {
    const found = (): boolean => this.#endpoints.size > 0;
    for (let left = SEARCH_MS; left > 0 && !found();) {
      const ms = Math.min(this.#askEveryMs, left);
      this.#askEveryMs = Math.min(2 * this.#askEveryMs, LONGEST_ASK_MS);
      left -= ms;
      this.#mdns.ask(this.#label);
      await patiently(this.#changed, found, { clock: systemClock, ms }, signal);
    }
    return found();
  }

  /** Why the host was not found, where that is known. */
  obstacle(): NtError | undefined {
    return this.#outsider ? outsideSubnets(this.#outsider) : this.#mdns.failure();
  }

  /** After a search that found the host: routes that follow it to wherever it was last announced. */
  async connect(signal: AbortSignal): Promise<ReturnType<typeof routesAt>> {
    return this.#routesTo(await this.#reach(signal));
  }

  /** The first of the host's addresses to answer. A route, a prefix or a firewall may rule out any one. */
  async #reach(signal: AbortSignal): Promise<Endpoint> {
    await sleep(systemClock, RIVAL_MS, signal);
    const tried = new Set<Endpoint>();
    const untried = (): Endpoint[] => [...this.#endpoints.values()].filter((known) => !tried.has(known));
    let failure: NtError | undefined;
    do {
      if (this.#contested) throw twoHosts();
      const endpoints = untried();
      for (const endpoint of endpoints) tried.add(endpoint);
      try {
        return await firstToSucceed(
          endpoints.map((endpoint) => (signal) => this.#probe(endpoint, signal)),
          signal,
        );
      } catch (error) {
        if (!(error instanceof NtError) || error.code !== 'signaling') throw error;
        failure ??= error;
      }
    } while (
      await patiently(
        this.#changed,
        () => untried().length > 0,
        { clock: systemClock, ms: STRAGGLER_MS },
        signal,
      )
    );
    throw failure;
  }

  /** Any answer will do. Its connection is kept for the next request. */
  async #probe(endpoint: Endpoint, signal: AbortSignal): Promise<Endpoint> {
    const origin = originOf(endpoint.address, endpoint.port);
    try {
      await promptly(contextAt(origin, this.#reporter), signal, (signal) =>
        endpoint.network.request(new URL('/healthz', origin), { method: 'GET' }, signal),
      );
      return endpoint;
    } catch (error) {
      throw signal.aborted ? error : unreachableHost(endpoint, error);
    }
  }

  #announced(announcement: Announcement, subnet: Subnet | undefined): void {
    const { label, id, address } = announcement;
    if (!subnet) {
      if (label === this.#label) this.#outsider = announcement;
      return;
    }
    const key = withZone({ address, zone: subnet.zone });
    const endpoint = (): Endpoint => ({ ...announcement, network: nodeNetwork({ address: key }) });
    if (label === this.#label) {
      this.#contested ||= [...this.#endpoints.values()].some((known) => known.id !== id);
      if (!this.#endpoints.has(key) && this.#endpoints.size < MOST_ENDPOINTS)
        this.#endpoints.set(key, endpoint());
      this.#changed.notify();
    } else if (this.#inDoubt && label === this.#current?.id) {
      this.#follow(endpoint());
    }
  }

  /** Moves to an address at which the host was announced again, if it is the first that answers. */
  #follow(endpoint: Endpoint): void {
    if (this.#following >= MOST_ENDPOINTS) return;
    this.#following++;
    const move = (): void => {
      if (this.#inDoubt) this.#current = endpoint;
      this.#inDoubt = false;
    };
    void this.#probe(endpoint, this.#closed.signal)
      .then(move, (error: unknown) => this.#reporter.log(`mdns: ${messageOf(error)}`))
      .finally(() => this.#following--);
  }

  #routesTo(first: Endpoint): ReturnType<typeof routesAt> {
    this.#current = first;
    const current = (): Network => (this.#current ?? first).network;
    const network: Network = {
      request: (url, init, signal) => current().request(url, init, signal),
      socket: (url, signal, use) =>
        current()
          .socket(url, signal, use)
          .catch((error: unknown) => {
            this.#inDoubt = true;
            this.#mdns.ask(first.id);
            throw error;
          }),
    };
    return routesAt(originOf(first.address, first.port), network, this.#reporter);
  }
}
