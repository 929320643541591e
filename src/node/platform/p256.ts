// P-256 multiplication by OpenSSL. In JavaScript, a handshake's four take a quarter of a small transfer's time.
import { createECDH, ECDH } from 'node:crypto';
import { type Multiply, Point } from '../../handshake/spake2.js';

const CURVE = 'prime256v1';
const EVEN_Y = Uint8Array.of(2);

/** One of the two points with this x. The other is its negative. */
function pointAt(x: Uint8Array): Point {
  return Point.fromBytes(ECDH.convertKey(Buffer.concat([EVEN_Y, x]), CURVE) as Buffer);
}

/** The point, or its negative. Both are computed, since the choice depends on a secret. */
function signed(point: Point, isNegative: boolean): Point {
  return ([point, point.negate()] as const)[Number(isNegative) as 0 | 1];
}

/**
 * Node offers only ECDH, which gives the x of kQ and so leaves its sign open. A second ECDH settles it:
 * of the two candidates R, only the right one makes R + kG share its x with k(Q + G).
 */
export const nodeMultiply: Multiply = (Q, k) => {
  const ecdh = createECDH(CURVE);
  ecdh.setPrivateKey(Point.Fn.toBytes(k));
  const times = (point: Point): Point => pointAt(ecdh.computeSecret(point.toBytes(false)));

  // Where Q + G would be zero, -G takes G's place. A right guess can cause that, so it must take no longer.
  const cancels = Q.add(Point.BASE).is0();
  const [G, kG] = [signed(Point.BASE, cancels), signed(Point.fromBytes(ecdh.getPublicKey()), cancels)];
  const [candidate, expected] = [times(Q), times(Q.add(G))];
  const sum = candidate.add(kG);
  return signed(candidate, sum.equals(expected) === sum.equals(expected.negate()));
};
