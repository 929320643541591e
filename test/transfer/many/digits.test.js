// Each finished handshake draws new digits. Someone who has the code must not get to draw until two sides' agree.
import { expect, test } from 'vitest';
import { NtError } from '../../../src/base/errors.js';
import { NEVER } from '../../../src/base/waiting.js';
import { parseCode } from '../../../src/code/index.js';
import { shakeWithSecret, visitLobby } from '../../../src/connection/lobby/index.js';
import { doorsOf, withPeer } from '../../../src/connection/lobby/rooms.js';
import { echoLobby, shakeFor, side } from '../../connection/lobby/support.js';
import { failure } from '../../rooms/support/peers.js';
import { ourServer } from '../../rooms/support/servers.js';
import { offer } from './support.js';

const agree = () => true;

/** Finishes a handshake at a door of the code's lobby, and never comes to the private room. */
async function draw(rendezvous, code, turn) {
  const { room: where, secret } = parseCode(code);
  const door = doorsOf(`many ${where.slot}`)[turn % 2];
  const room = await withPeer(await rendezvous.join(door, 'guest', NEVER, { isDoor: true }), NEVER);
  await shakeWithSecret('guest', { secret, purpose: 'send-many', pq: false })(room, NEVER);
  await failure(room.receive(NEVER));
  await room.close();
}

test('a sender that compares digits closes its lobby when too many go unconfirmed', async () => {
  const { url } = await ourServer();
  const { code, result, get } = await offer(url, 2, { confirmSas: agree });
  const { rendezvous } = await side('guest', url);
  await get();
  for (let turn = 0; turn < 13; turn++) await draw(rendezvous, code, turn);
  expect(await result).toMatchObject({ code: 'sas-refused' });
});

test.each([
  ['does not come again if it compares digits', agree, 1],
  ['comes again if it compares none', undefined, 2],
])('a guest that loses its host after the handshake %s', async (_, confirmSas, handshakes) => {
  const { url } = await ourServer();
  const { name } = await echoLobby(url);
  const { setup, rendezvous } = await side('guest', url);
  let count = 0;
  const shake = (...args) => shakeFor('guest')(...args).then((keys) => (count++, keys));
  const join = (room, ...rest) =>
    room.startsWith('private ')
      ? Promise.reject(new NtError(count === 1 ? 'peer-lost' : 'aborted', 'Gone.'))
      : rendezvous.join(room, ...rest);
  const asking = { ...setup, options: { ...setup.options, confirmSas } };
  await failure(visitLobby(asking, { ...rendezvous, join }, { names: () => [name], shake }));
  expect(count).toBe(handshakes);
});
