import { hkdfSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { lobbyName, meetingSecret } from '../../src/contacts/rooms.js';
import { pairOf } from './support.js';

test('both sides derive the room and the secret that the protocol describes', () => {
  const [here, there] = pairOf();
  const derived = (info) =>
    Buffer.from(hkdfSync('sha256', Buffer.from(here.secret, 'hex'), '', info, 32)).toString('hex');
  for (const side of [
    { contact: there, role: 'host', purpose: 'expose' },
    { contact: here, role: 'guest', purpose: 'expose' },
  ]) {
    expect(lobbyName(side, 20_000)).toBe(`contact ${derived('nt/2 contact guest expose room 20000')}`);
    expect(meetingSecret(side)).toBe(derived('nt/2 contact guest expose password'));
  }
});

test('a room differs by secret, direction, purpose and day', () => {
  const names = [...pairOf(), ...pairOf()].flatMap((contact) =>
    ['request', 'expose'].flatMap((purpose) =>
      [1, 2].map((day) => lobbyName({ contact, role: 'host', purpose }, day)),
    ),
  );
  expect(new Set(names).size).toBe(16);
});
