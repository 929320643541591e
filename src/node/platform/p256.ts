// P-256 multiplication by OpenSSL. In JavaScript, a handshake's four take a quarter of a small transfer's time.
import { createECDH, ECDH } from 'node:crypto';
import { type Multiply, Point, portableMultiply } from '../../handshake/spake2.js';

const CURVE = 'prime256v1';
const EVEN_Y = Uint8Array.of(2);

/** One of the two points with this x. The other is its negative. */
function pointAt(x: Uint8Array): Point {
  return Point.fromBytes(ECDH.convertKey(Buffer.concat([EVEN_Y, x]), CURVE) as Buffer);
}

/**
 * Node offers only ECDH, which gives the x of kQ and so leaves its sign open. A second ECDH settles it:
 * of the two candidates R, only the right one makes R + kG share its x with k(Q + G).
 */
export const nodeMultiply: Multiply = (Q, k) => {
  const shifted = Q.add(Point.BASE);
  if (shifted.is0()) return portableMultiply(Q, k);
  const ecdh = createECDH(CURVE);
  ecdh.setPrivateKey(Point.Fn.toBytes(k));
  const times = (point: Point): Point => pointAt(ecdh.computeSecret(point.toBytes(false)));

  const [candidate, expected] = [times(Q), times(shifted)];
  const signs = [candidate.negate(), candidate] as const;
  const sum = candidate.add(Point.fromBytes(ecdh.getPublicKey()));
  // The same work is done for either sign, which depends on the secret.
  return signs[(Number(sum.equals(expected)) | Number(sum.equals(expected.negate()))) as 0 | 1];
};
