import { createECDH, scryptSync } from 'node:crypto';
import { p256 } from '@noble/curves/nist.js';
import { expect, test } from 'vitest';
import { hostDropHandshake, joinDropHandshake } from '../../src/handshake/drop/handshake.js';
import { makeVerifier, stretch } from '../../src/handshake/drop/password.js';
import { startProver, startVerifier } from '../../src/handshake/drop/spake2plus.js';
import { dropKeys } from '../../src/handshake/schedule.js';
import { decodeShare, ephemeral, MASKS } from '../../src/handshake/spake2.js';
import { channels, fieldsOf, hex, NEVER, rewriting, unhex } from './peers.js';

const PASSWORD = 'crème brûlée';
const verifier = await makeVerifier(PASSWORD.normalize('NFD'));
const right = await stretch(PASSWORD, unhex(verifier.salt));
const settled = (work) =>
  work.then(
    (keys) => ({ keys }),
    (error) => ({ error }),
  );

async function shake({ secret = right, relay, guestRoom = 'room', beforeGuess, record = verifier } = {}) {
  const ends = channels(relay);
  const [host, guest] = await Promise.all([
    settled(hostDropHandshake({ ...ends.host, id: 'room' }, record, NEVER, beforeGuess?.(ends.messages))),
    settled(joinDropHandshake({ ...ends.guest, id: guestRoom }, async () => secret, NEVER)),
  ]);
  return { host, guest, messages: ends.messages, codes: [host.error?.code, guest.error?.code] };
}
const REFUSED = ['wrong-code', 'wrong-code'];
const honest = await shake();

test("the verifier is the RFC's, as OpenSSL computes it", () => {
  const field = (text) => [Buffer.of(Buffer.byteLength(text), 0, 0, 0, 0, 0, 0, 0), Buffer.from(text)];
  const input = Buffer.concat([PASSWORD, 'nt drop guest', 'nt drop host'].flatMap(field));
  const output = scryptSync(input, unhex(verifier.salt), 80, { N: 32768, r: 8, p: 1, maxmem: 2 ** 26 });
  const [w0, w1] = [output.subarray(0, 40), output.subarray(40)].map((half) =>
    (BigInt(`0x${hex(half)}`) % p256.Point.Fn.ORDER).toString(16).padStart(64, '0'),
  );
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(w1, 'hex');
  expect(verifier).toEqual({ salt: expect.any(String), w0, L: curve.getPublicKey('hex') });
});

test('the password gives both sides the same keys, which also depend on the KEM', () => {
  expect(honest.host.keys.derive('a')).toEqual(honest.guest.keys.derive('a'));
  expect(honest.host.keys.derive('a')).not.toEqual(honest.host.keys.derive('b'));
  const [one, other] = [1, 2].map((byte) => dropKeys(2, new Uint8Array(32), Uint8Array.of(byte)).derive('a'));
  expect(one).not.toEqual(other);
});

test('whoever has stolen the verifier cannot send, even if it skips its own check', async () => {
  const stolen = { w0: BigInt(`0x${verifier.w0}`), w1: BigInt(`0x${verifier.w0}`) };
  expect((await shake({ secret: stolen })).codes).toEqual(REFUSED);

  const labels = { context: new Uint8Array(), idProver: 'p', idVerifier: 'v' };
  const [thief, inbox] = [
    startProver(ephemeral(5n), stolen),
    startVerifier(ephemeral(7n), { ...stolen, L: decodeShare(unhex(verifier.L)) }),
  ];
  expect(thief.finish(decodeShare(inbox.share), labels).confirmP).not.toEqual(
    inbox.finish(decodeShare(thief.share), labels).confirmP,
  );
});

test.each([
  ['a recorded reveal', () => honest.messages[3]],
  ['its own confirmation', (confirm) => Buffer.concat([Buffer.from('\x04{}'), confirm.subarray(-32)])],
])('the host refuses a recorded reply with %s', async (_, revealFor) => {
  const { host, guest } = channels();
  const hosting = settled(hostDropHandshake({ ...host, id: 'room' }, verifier, NEVER));
  await guest.receive(NEVER);
  guest.send(honest.messages[1]);
  guest.send(revealFor(await guest.receive(NEVER)));
  expect((await hosting).error.code).toBe('wrong-code');
});

test.each([
  ['another room', () => ({ guestRoom: 'other' })],
  ['another salt', () => ({ relay: rewriting(0, { salt: '00'.repeat(16) }) })],
  [
    'another public key',
    () => ({ relay: rewriting(1, { publicKey: fieldsOf(honest.messages[1]).publicKey }) }),
  ],
  ['another encapsulation', () => ({ relay: rewriting(2, { enc: fieldsOf(honest.messages[2]).enc }) })],
  [
    'a share that cancels out',
    () => ({ relay: rewriting(1, { share: MASKS.host.multiply(right.w0).toHex(false) }) }),
  ],
])('%s fails at the confirmation', async (_, options) => {
  expect((await shake(options())).codes).toEqual(REFUSED);
});

test('a share off the curve is refused before a guess is counted', async () => {
  let counted = false;
  const relay = rewriting(1, { share: `04${'01'.repeat(64)}` });
  const { codes } = await shake({ relay, beforeGuess: () => async () => void (counted = true) });
  expect([codes, counted]).toEqual([['protocol', 'protocol'], false]);
});

test('nothing that tests a guess is sent before it is counted', async () => {
  let sentBefore;
  const { codes } = await shake({
    beforeGuess: (messages) => async () => void (sentBefore = messages.length),
  });
  expect([codes, sentBefore]).toEqual([[undefined, undefined], 2]);
});
