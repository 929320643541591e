// That these agree with magic-wormhole's own is shown by the transfers in test/suites/wormhole.
import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { expect, test } from 'vitest';
import { loadSecretbox, portableSecretbox } from '../../src/node/wormhole/secretbox.js';
import { startPake } from '../../src/wormhole/keys.js';
import { noise } from '../support/scratch.js';

const { Point } = ed25519;
const symmetric = (bytes) => Uint8Array.of(0x53, ...bytes);

test('only the same code gives the same key', () => {
  const [one, same, other] = ['7-aa', '7-aa', '7-ab'].map(startPake);
  expect(one.finish(same.message)[0]).toHaveLength(32);
  expect(one.finish(same.message)).toEqual(same.finish(one.message));
  expect(one.finish(other.message)).not.toEqual(other.finish(one.message));
});

test('a reflected message, or one that is no element of the group, gives no key', () => {
  const pake = startPake('7-aa');
  const small = ED25519_TORSION_SUBGROUP.map((hex) => Point.fromHex(hex));
  const points = [...small, Point.BASE.add(small[1])].map((point) => symmetric(point.toBytes()));
  const asymmetric = Uint8Array.of(0x41, ...Point.BASE.toBytes());
  for (const message of [pake.message, asymmetric, symmetric(new Uint8Array(32).fill(2)), ...points])
    expect(pake.finish(message)).toEqual([]);
});

test.for([0, 1, 70_000])('without libsodium, boxes of %i bytes are the same', (size) => {
  const next = noise();
  const [key, nonce, plain] = [next(32), next(24), next(size)];
  const boxes = [portableSecretbox, loadSecretbox({ log: () => undefined })].map((secretbox) => {
    const [sealed, opened] = [Buffer.alloc(size + 16), Buffer.alloc(size)];
    secretbox.seal(key, nonce, plain, sealed);
    expect(secretbox.open(key, nonce, sealed, opened) && opened.equals(plain)).toBe(true);
    expect(secretbox.open(key, next(24), sealed, opened)).toBe(false);
    return sealed.toString('hex');
  });
  expect(boxes[0]).toBe(boxes[1]);
});
