// Where two contacts meet, and what they prove to each other there.
import { hkdf } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import type { Purpose } from '../base/purpose.js';
import { otherRole, type Role } from '../base/role.js';
import type { Contact } from './store.js';

export const DAY_MS = 24 * 60 * 60 * 1000;
const DERIVED_BYTES = 32;

/** One side of a meeting. An inbox hosts for the purpose `request`. */
export interface Meeting {
  contact: Contact;
  /** This side's role now. */
  role: Role;
  purpose: Purpose;
}

/** Whole days since 1970, in UTC. */
export function today(): number {
  return Math.floor(Date.now() / DAY_MS);
}

/** The name of the host's lobby on that day. Without the secret, no two of them can be linked. */
export function lobbyName(meeting: Meeting, day: number): string {
  return `contact ${derive(meeting, `room ${day}`)}`;
}

/** What takes the place of the code in the handshake. */
export function meetingSecret(meeting: Meeting): string {
  return derive(meeting, 'password');
}

/** The direction is part of everything, so that a side's own messages are of no use when sent back to it. */
function derive({ contact, role, purpose }: Meeting, label: string): string {
  const hostPairedAs = role === 'host' ? contact.pairedAs : otherRole(contact.pairedAs);
  const info = utf8ToBytes(`nt/2 contact ${hostPairedAs} ${purpose} ${label}`);
  return bytesToHex(hkdf(sha256, hexToBytes(contact.secret), undefined, info, DERIVED_BYTES));
}
