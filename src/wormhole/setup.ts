import { NtError } from '../base/errors.js';
import type { Reporter } from '../base/events.js';
import type { CodeOptions, ConnectionOptions, Scope } from '../connection/index.js';
import { checkPositive } from '../connection/setup.js';
import type { Address } from '../links/signals.js';
import { transitOf } from '../links/transit.js';
import { type MailboxAddress, parseAddress } from '../rooms/address.js';
import type { WormholePlatform } from './platform.js';

export type Side = 'sender' | 'receiver';

export interface WormholeOptions extends ConnectionOptions, CodeOptions {
  transit?: string;
}

/** All that one side needs, with its options checked. */
export interface Setup {
  side: Side;
  peer: Side;
  platform: WormholePlatform;
  options: WormholeOptions;
  server: MailboxAddress;
  /** Set when direct connections are allowed. */
  direct: WormholePlatform['direct'];
  /** Whether relays are allowed, the peer's included. */
  relayed: boolean;
  ownRelay: Address | undefined;
  reporter: Reporter;
  signal: AbortSignal;
}

/** Throws `usage` for what the protocol cannot do, before anything is opened. */
export function setUp(
  side: Side,
  platform: WormholePlatform,
  options: WormholeOptions,
  { reporter, signal }: Scope,
): Setup {
  const { server: setting, path = 'auto', pq, kem, timeout } = options;
  checkPositive('timeout', timeout);
  if (pq || kem !== undefined) throw unsupported('has no post-quantum mode');
  if (!['auto', 'tcp', 'relay'].includes(path))
    throw new NtError('usage', 'With magic-wormhole the path must be auto, tcp or relay.');
  if (path === 'tcp' && !platform.direct)
    throw new NtError('usage', 'The tcp path would go around the proxy.', { hint: 'Leave out --path.' });
  const server = setting ? parseAddress({ server: setting }) : undefined;
  if (server?.kind !== 'mailbox') {
    throw new NtError('usage', "magic-wormhole's clients meet only on a mailbox server.", {
      hint: 'Set the server to public, or to mailbox+ws://host:port/v1.',
    });
  }
  const peer = side === 'sender' ? 'receiver' : 'sender';
  const direct = path === 'relay' ? undefined : platform.direct;
  const relayed = path !== 'tcp';
  const ownRelay = relayed ? transitOf(options) : undefined;
  return { side, peer, platform, options, server, direct, relayed, ownRelay, reporter, signal };
}

/** `what` completes "magic-wormhole ...". */
export function unsupported(what: string, hint = 'Use nt on both sides for that.'): NtError {
  return new NtError('usage', `magic-wormhole ${what}.`, { hint });
}
