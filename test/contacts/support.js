import { randomBytes } from 'node:crypto';

/** The two halves of a pairing: what the host calls `guestName`, and what the guest calls `hostName`. */
export function pairOf(guestName = 'laptop', hostName = 'desk', server = undefined) {
  const shared = { secret: randomBytes(32).toString('hex'), ...(server && { server }) };
  return [
    { name: guestName, pairedAs: 'host', ...shared },
    { name: hostName, pairedAs: 'guest', ...shared },
  ];
}

export const adding = (contact) => (book) => ({ ...book, contacts: [...book.contacts, contact] });
