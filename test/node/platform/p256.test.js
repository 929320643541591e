import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { MASKS, Point } from '../../../src/handshake/spake2.js';
import { nodeMultiply } from '../../../src/node/platform/p256.js';

const G = Point.BASE;
const LAST = Point.Fn.ORDER - 1n;
const scalar = fc.bigInt({ min: 1n, max: LAST });
function agrees(point, k) {
  expect(nodeMultiply(point, k).toHex(false)).toBe(point.multiply(k).toHex(false));
}

test('OpenSSL and noble give the same product, sign included', () => {
  fc.assert(
    fc.property(scalar, scalar, (q, k) => agrees(G.multiply(q), k)),
    { numRuns: 60 },
  );
});

test('they agree at the edges: around the generator, its negative and the ends of the range', () => {
  for (const point of [G, G.negate(), G.double().negate(), MASKS.host, MASKS.guest])
    for (const k of [1n, 2n, 2n ** 8n, LAST - 1n, LAST]) agrees(point, k);
});

test('they agree where x starts with a zero byte', () => {
  expect(G.multiply(379n).toHex(false)).toMatch(/^0400/);
  agrees(G, 379n);
});

test('no point takes the slow way, whose time would show a peer that its guess was right', () => {
  const slow = vi.fn();
  for (const point of [G, G.negate()]) nodeMultiply(Object.create(point, { multiply: { value: slow } }), 5n);
  expect(slow).not.toHaveBeenCalled();
});
