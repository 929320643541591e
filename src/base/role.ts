/** The host waits, and leads the handshake and the dialing. The guest comes. Either may send files. */
export type Role = 'host' | 'guest';

/** How version 1 of the protocol spells the roles, in frames and in the labels of keys. */
export const WIRE_ROLES = { host: 'sender', guest: 'receiver' } as const;

export type WireRole = (typeof WIRE_ROLES)[Role];

export function otherRole(role: Role): Role {
  return role === 'host' ? 'guest' : 'host';
}
