import { NtError } from '../../base/errors.js';
import type { Address } from '../../links/signals.js';

const ADDRESS = /^(?:(?:([\w.-]{1,253})|\[([\w:.%-]{2,64})\]):)?(\d{1,5})$/;

export function looksLikeAddress(text: string): boolean {
  return /^(\S*:)?\d+$/.test(text);
}

/** Reads `[HOST:]PORT`, with an IPv6 address in brackets. */
export function parseHostAndPort(text: string, defaults: { host: string; leastPort: number }): Address {
  const [, name, ipv6, digits] = ADDRESS.exec(text) ?? [];
  const port = Number(digits);
  if (port >= defaults.leastPort && port <= 65535) return { host: name ?? ipv6 ?? defaults.host, port };
  throw new NtError('usage', `"${text}" is not a port, or a host and a port.`, {
    hint: 'Write it as 8080, db.internal:5432 or [::1]:22.',
  });
}
