// Hints say where a side can be reached: at its own addresses, or through a relay.
import * as v from 'valibot';
import { type Address, MOST_ADDRESSES } from '../../links/signals.js';
import type { Message } from '../messages.js';

const MOST_RELAYS = 4;

const Direct = v.object({
  type: v.literal('direct-tcp-v1'),
  hostname: v.pipe(v.string(), v.regex(/^[\w.:-]{1,253}$/)),
  port: v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(65535)),
});
const Relay = v.object({ type: v.literal('relay-v1'), hints: v.array(v.unknown()) });

export interface Hints {
  direct: Address[];
  relays: Address[];
}

export function hintsMessage({ direct, relays }: Hints): Message {
  const hint = ({ host, port }: Address): object => ({
    type: 'direct-tcp-v1',
    priority: 0,
    hostname: host,
    port,
  });
  return {
    transit: {
      'abilities-v1': [{ type: 'direct-tcp-v1' }, { type: 'relay-v1' }],
      'hints-v1': [
        ...direct.map(hint),
        ...relays.map((relay) => ({ type: 'relay-v1', hints: [hint(relay)] })),
      ],
    },
  };
}

/** Leaves out the kinds of hint that nt does not know, such as Tor's and WebSocket relays. */
export function readHints(hints: unknown[]): Hints {
  const relays = hints.flatMap((hint) => (v.is(Relay, hint) ? addressesIn(hint.hints) : []));
  return { direct: addressesIn(hints).slice(0, MOST_ADDRESSES), relays: relays.slice(0, MOST_RELAYS) };
}

function addressesIn(hints: unknown[]): Address[] {
  return hints.flatMap((hint) => (v.is(Direct, hint) ? [{ host: hint.hostname, port: hint.port }] : []));
}
