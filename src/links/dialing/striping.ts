import type { Clock } from '../../base/clock.js';
import type { Path } from '../../base/events.js';
import { sleep } from '../../base/waiting.js';
import type { Tunnel } from '../../tunnel/tunnel.js';
import { MOST_LINKS } from '../signals.js';

/** On a shorter path one link recovers from loss at once, and more would only cost processor time. */
const LONG_PATH_MS = 8;
const SAMPLE = { leastMs: 300, roundTrips: 6 };
/** The share of a sample for which the sender must have waited for the network. */
const CONGESTED_SHARE = 0.5;
/**
 * Links that each carry this much in a round trip suffer little random loss, and have most likely filled the path.
 * More would only jostle them, so that is tried late, when it can cost a transfer little.
 */
const HEALTHY = { bytesPerRoundTrip: 200 * 1024, samples: 30 };
const WORTHWHILE_GAIN = 1.15;
/** After links that did not help, more are tried only once the rate has fallen to this share. */
const SLUMP = 0.6;
/** How many samples new links get to come up. */
const SETUP_SAMPLES = 4;

/** How many of the links that the race brings up are worth keeping. On a long path, two get up to speed sooner. */
export function linksToKeep(tunnel: Tunnel): number {
  return tunnel.roundTripMs < LONG_PATH_MS ? 1 : 2;
}

/**
 * Adds parallel links while they raise throughput. They do on a long path with random loss, where each
 * connection is held to a rate of its own. Each side runs this for what it sends, until the tunnel ends.
 */
export async function stripe(tunnel: Tunnel, clock: Clock, widenTo: (count: number) => void): Promise<never> {
  /** Bytes per millisecond, or `undefined` when more links could not have helped. */
  const sample = async (): Promise<number | undefined> => {
    const { deliveredBytes, congestedMs, path } = tunnel;
    const start = clock.now();
    await sleep(
      clock,
      Math.max(SAMPLE.leastMs, path ? SAMPLE.roundTrips * tunnel.roundTripMs : 0),
      tunnel.signal,
    );
    const elapsed = clock.now() - start;
    if (!path || path === 'relay' || path !== tunnel.path || tunnel.roundTripMs < LONG_PATH_MS)
      return undefined;
    if (tunnel.congestedMs - congestedMs < CONGESTED_SHARE * elapsed) return undefined;
    return (tunnel.deliveredBytes - deliveredBytes) / elapsed;
  };

  /** The better of two samples, since one may fall into slow start or the repair of a loss. */
  const measure = async (): Promise<number | undefined> => {
    const first = await sample();
    const second = first === undefined ? undefined : await sample();
    return first === undefined || second === undefined ? undefined : Math.max(first, second);
  };

  /** What is known of the path in use. `futile` is the last widening that did not help. */
  let known: { path?: Path; futile?: { links: number; rate: number }; healthySamples: number } = {
    healthySamples: 0,
  };
  for (;;) {
    const before = await measure();
    if (known.path !== tunnel.path) known = { path: tunnel.path, healthySamples: 0 };
    const { futile } = known;
    const links = tunnel.links.length;
    if (before === undefined || links >= MOST_LINKS) continue;
    if (futile && links >= futile.links && before > SLUMP * futile.rate) continue;
    // SCTP is slow to recover even from one loss, so a lone WebRTC link always gains from company.
    const lone = tunnel.path === 'webrtc' && links === 1;
    const healthy = !lone && (before * tunnel.roundTripMs) / links > HEALTHY.bytesPerRoundTrip;
    if (healthy && (known.healthySamples += 2) < HEALTHY.samples) continue;

    const wanted = Math.min(MOST_LINKS, 4 * links);
    widenTo(wanted);
    for (let i = 0; i < SETUP_SAMPLES && tunnel.links.length < wanted; i++) await sample();
    const after = (await measure()) ?? 0;
    if (after < WORTHWHILE_GAIN * before) known.futile = { links: tunnel.links.length, rate: before };
  }
}
