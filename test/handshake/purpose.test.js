import { expect, test } from 'vitest';
import { identities } from '../../src/handshake/schedule.js';
import { BINDING, fieldsOf, rewriting, shake } from './peers.js';

test('a purpose other than send is spoken in version 2', async () => {
  const { host, guest, messages } = await shake({ purpose: 'pipe' });
  expect(fieldsOf(messages[0])).toMatchObject({ versions: [2], purpose: 'pipe' });
  expect([host.keys.version, host.keys.sas]).toEqual([2, guest.keys.sas]);
});

test('sides with different purposes stop before a guess can be tested', async () => {
  const { host, guest, messages } = await shake({ host: { purpose: 'expose' }, guest: { purpose: 'pipe' } });
  expect([host.error.code, guest.error.hint]).toEqual(['usage', 'Run: nt connect CODE']);
  expect(messages.map(([type]) => type)).toEqual([1, 0]);
});

test('a purpose that is changed on the way gives no keys', async () => {
  const relay = rewriting(0, { purpose: 'expose' });
  const { host, guest } = await shake({ relay, host: { purpose: 'pipe' }, guest: { purpose: 'expose' } });
  expect([host.error.code, guest.error.code]).toEqual(['wrong-code', 'wrong-code']);
});

test("the purpose is in SPAKE2's identities", () => {
  expect(identities(BINDING.roomId, false, 'expose').guest).toBe(
    `nt receiver classic ${BINDING.roomId} expose`,
  );
});

test('an unknown purpose asks for an upgrade', async () => {
  const { guest } = await shake({ purpose: 'pipe', relay: rewriting(0, { purpose: 'teleport' }) });
  expect(guest.error).toMatchObject({
    code: 'version',
    message: expect.stringContaining('upgrade nt on this side'),
  });
});
