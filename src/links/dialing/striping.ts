import type { Clock } from '../../base/clock.js';
import type { Path, Reporter } from '../../base/events.js';
import { patiently, sleep } from '../../base/waiting.js';
import type { Tunnel } from '../../tunnel/tunnel.js';
import { LONG_PATH_MS } from '../../tunnel/window.js';
import type { DialContext } from '../context.js';
import { MOST_LINKS, MOST_TCP_LINKS } from '../signals.js';

/** How many links a long path may have. SCTP is slow to recover even from one loss, so WebRTC always gets four. */
const LINKS: Record<Path, { least: number; most: number }> = {
  tcp: { least: 1, most: MOST_TCP_LINKS },
  webrtc: { least: 4, most: MOST_LINKS },
  relay: { least: 1, most: 1 },
};
/** WebRTC links that each carry this much in a round trip suffer little random loss, and more would only jostle them. */
const HEALTHY_WEBRTC = { bytes: 200 * 1024, withinSamples: 6 };
/**
 * A busy processor makes a short path look this long, so WebRTC gets no more links there until it has waited a while.
 * Links that are still opening when a brief transfer ends gain nothing, and can crash wrtc.
 */
const DOUBTFUL = { roundTripMs: 25, congestedMs: 600 };
const SAMPLE = { leastMs: 100, roundTrips: 2 };
/** The share of a sample for which the sender must have waited for the network. */
const CONGESTED_SHARE = 0.5;
/** While the rate grows by this much from one sample to the next, the links are still in slow start. */
const SLOW_START_GAIN = 1.5;
/** A round trip this much longer than the shortest has waited in a queue. */
const QUEUED = { times: 1.25, plusMs: 2 };
/** New links have come up or failed by then, also behind a long queue. */
const SETUP_MS = 15_000;
/** How long links that are given up get to empty. */
const DRAIN_SAMPLES = 3;
/** After a full queue the path is probed at doubling intervals, and sooner if the rate falls to `slump`. */
const RETRY = { firstMs: 1000, lastMs: 60_000, slump: 0.7, sooner: 4 };
/** Others may have begun to use the path, so after this long half of the links have to be earned again. */
const LEASE_MS = 20_000;

/** How many of the links that the race brings up are worth keeping. On a long path, two get up to speed sooner. */
export function linksToKeep(tunnel: Tunnel): number {
  return tunnel.roundTripMs < LONG_PATH_MS ? 1 : 2;
}

/**
 * Adds parallel links on a long path with random loss, where each connection is held to a rate of its own and the
 * path's queue stays empty. Where the queue is full, more links would only take bandwidth from its other users.
 * Each side runs this for what it sends.
 */
export class Striper {
  readonly #tunnel: Tunnel;
  readonly #clock: Clock;
  readonly #reporter: Reporter;
  readonly #widenTo: (count: number) => void;
  /** The last probe, if it added no link, with the best rate since. */
  #refused: { at: number; waitMs: number; rate: number } | undefined;
  #leaseEndsAt = Infinity;

  constructor({ tunnel, clock, reporter }: DialContext, widenTo: (count: number) => void) {
    this.#tunnel = tunnel;
    this.#clock = clock;
    this.#reporter = reporter;
    this.#widenTo = widenTo;
  }

  /** Runs until the tunnel ends. */
  async run(): Promise<never> {
    const tunnel = this.#tunnel;
    for (let previous = 0, poorSamples = 0; ;) {
      const { path } = tunnel;
      const rate = await this.#sample();
      if (path !== tunnel.path) this.#refused = undefined;
      const hasLevelled = rate !== undefined && rate < SLOW_START_GAIN * previous;
      previous = rate ?? 0;
      if (rate === undefined || !path || path !== tunnel.path) continue;

      const { least, most } = LINKS[path];
      const links = tunnel.links.length;
      poorSamples = (rate * tunnel.roundTripMs) / links > HEALTHY_WEBRTC.bytes ? 0 : poorSamples + 1;
      const isHealthy = path === 'webrtc' && poorSamples < HEALTHY_WEBRTC.withinSamples;
      if (this.#clock.now() > this.#leaseEndsAt) await this.#halve(Math.max(least, linksToKeep(tunnel)));
      else if (links >= most || this.#isDoubtful || !this.#mayProbe(rate)) continue;
      else if (links < least) this.#note(await this.#open(least), rate);
      else if (hasLevelled && !isHealthy)
        this.#note(await this.#probe(Math.min(most, 4 * links, links + MOST_LINKS)), rate);
      else continue;
      this.#reporter.log(`links in use: ${tunnel.links.length}`);
      previous = poorSamples = 0;
    }
  }

  get #isDoubtful(): boolean {
    const { path, roundTripMs, congestedMs } = this.#tunnel;
    return path === 'webrtc' && roundTripMs < DOUBTFUL.roundTripMs && congestedMs < DOUBTFUL.congestedMs;
  }

  get #sampleMs(): number {
    const { path, roundTripMs } = this.#tunnel;
    return Math.max(SAMPLE.leastMs, path ? SAMPLE.roundTrips * roundTripMs : 0);
  }

  /** Bytes per millisecond, or `undefined` when more links could not have helped. */
  async #sample(): Promise<number | undefined> {
    const tunnel = this.#tunnel;
    const { deliveredBytes, congestedMs } = tunnel;
    const start = this.#clock.now();
    await sleep(this.#clock, this.#sampleMs, tunnel.signal);
    const elapsed = this.#clock.now() - start;
    if (tunnel.roundTripMs < LONG_PATH_MS || tunnel.congestedMs - congestedMs < CONGESTED_SHARE * elapsed)
      return undefined;
    return (tunnel.deliveredBytes - deliveredBytes) / elapsed;
  }

  #mayProbe(rate: number): boolean {
    const refused = this.#refused;
    if (!refused) return true;
    refused.rate = Math.max(refused.rate, rate);
    const hasSlumped = rate < RETRY.slump * refused.rate;
    return this.#clock.now() - refused.at >= refused.waitMs / (hasSlumped ? RETRY.sooner : 1);
  }

  #note(added: boolean, rate: number): void {
    const at = this.#clock.now();
    const waitMs = this.#refused ? Math.min(2 * this.#refused.waitMs, RETRY.lastMs) : RETRY.firstMs;
    this.#refused = added ? undefined : { at, waitMs, rate };
    if (added) this.#leaseEndsAt = at + LEASE_MS;
  }

  /** Resolves with whether at least half of the new links have come up. One may wait a second for a lost packet. */
  #open(count: number): Promise<boolean> {
    const enough = (this.#tunnel.links.length + count) / 2;
    this.#widenTo(count);
    return this.#untilUp(enough);
  }

  #untilUp(count: number): Promise<boolean> {
    const tunnel = this.#tunnel;
    const patience = { clock: this.#clock, ms: SETUP_MS };
    return patiently(tunnel.linksChanged, () => tunnel.links.length >= count, patience, tunnel.signal);
  }

  /**
   * Opens links up to `count`, and resolves with whether they stay. A new link has no queue of its own, so the round
   * trip of its proof shows the path's. It carries no record until that is known.
   */
  async #probe(count: number): Promise<boolean> {
    const tunnel = this.#tunnel;
    const { links, roundTripMs } = tunnel;
    tunnel.linkLimit = links.length;
    await this.#open(count);
    const quickest = Math.min(...tunnel.roundTripsMs.slice(links.length));
    const hasRoom = quickest <= QUEUED.times * roundTripMs + QUEUED.plusMs;
    if (quickest < Infinity)
      this.#reporter.log(`round trip: ${Math.round(roundTripMs)} ms at best, ${Math.round(quickest)} ms now`);
    if (hasRoom) tunnel.linkLimit = Infinity;
    else await this.#untilUp(count).then(() => this.#closeUnused());
    return hasRoom;
  }

  async #halve(least: number): Promise<void> {
    const tunnel = this.#tunnel;
    const kept = Math.max(least, Math.ceil(tunnel.links.length / 2));
    tunnel.linkLimit = kept;
    await sleep(this.#clock, DRAIN_SAMPLES * this.#sampleMs, tunnel.signal);
    this.#closeUnused();
    this.#refused = undefined;
    this.#leaseEndsAt = kept > least ? this.#clock.now() + LEASE_MS : Infinity;
  }

  #closeUnused(): void {
    const tunnel = this.#tunnel;
    for (const link of tunnel.surplus(tunnel.linkLimit)) link.close('not needed');
    tunnel.linkLimit = Infinity;
  }
}
