// What the birthday method needs from a platform that has UDP.
import type { IceServer } from '../../rooms/room.js';
import type { NatMapping } from '../signals.js';
import type { Engine } from './engine.js';

/** Asks STUN how this side's NAT maps a new socket. Rejects with `no-link` if it cannot tell. */
export type NatOpener = (iceServers: IceServer[], signal: AbortSignal) => Promise<NatPort>;

/** Who a probe is for, and the key of its tag. */
export interface NatTarget {
  peer: NatMapping;
  key: Uint8Array;
}

/**
 * This side's sockets for one try. They all close when the opener's signal fires.
 * `probe` and `listen` reject with `no-link` unless the peer's address is a public one.
 */
export interface NatPort {
  readonly mapping: NatMapping;
  /** Behind a cone NAT: probes random ports of the peer's address, until the budget is spent or `handOver` is called. */
  probe(target: NatTarget): Promise<void>;
  /** Behind a symmetric NAT: opens many mappings toward the peer. `hit` resolves once a probe has met one. */
  listen(target: NatTarget): Promise<{ hit: Promise<void> }>;
  /** Closes the sockets, for an engine whose one connection takes over the port that got through. */
  handOver(): Promise<Engine>;
}
