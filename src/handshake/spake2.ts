// SPAKE2-P256-SHA256-HKDF-HMAC, in the names of RFC 9382. The host is A and the guest B.
import { p256 } from '@noble/curves/nist.js';
import { bytesToNumberBE } from '@noble/curves/utils.js';
import { hkdf } from '@noble/hashes/hkdf.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { otherRole, type Role } from '../base/role.js';
import { lengthPrefixed } from './framing.js';

export const { Point } = p256;
export type Point = typeof Point.BASE;

/** Multiplies a point, other than zero, by a secret scalar from 1 to the group's order less one. */
export type Multiply = (point: Point, scalar: bigint) => Point;
const portableMultiply: Multiply = (point, scalar) => point.multiply(scalar);

/** A copy of the generator. On the original, noble first builds a table that one use never pays for. */
const P = Point.fromAffine(Point.BASE.toAffine());
/** M and N, uncompressed to save two square roots. */
export const MASKS: Record<Role, Point> = {
  host: Point.fromHex(
    '04886e2f97ace46e55ba9dd7242579f2993b64e16ef3dcab95afd497333d8fa12f' +
      '5ff355163e43ce224e0b0e65ff02ac8e5c7be09419c785e0ca547d55a12e2d20',
  ),
  guest: Point.fromHex(
    '04d8bbd6c639c62937b04d997f38c3770719c629d7014d49a24b4f98baa1292b49' +
      '07d60aa6bfade45008a636337f5168c64d9bd36034808cd564490b1e656edbe7',
  ),
};

const SHARE_BYTES = 65;
/** 128 bits more than the group's order, so that reducing leaves no bias to speak of. */
export const SCALAR_SEED_BYTES = 48;
const HALF_HASH_BYTES = 16;

/** A scalar from 1 to the group's order less one. */
export function toScalar(seed: Uint8Array): bigint {
  return (bytesToNumberBE(seed) % (Point.Fn.ORDER - 1n)) + 1n;
}

/** The point, or `undefined` if the bytes name none. P-256 has no small subgroups to rule out. */
export function decodeShare(bytes: Uint8Array): Point | undefined {
  try {
    return bytes.length === SHARE_BYTES ? Point.fromBytes(bytes) : undefined;
  } catch {
    return undefined;
  }
}

/** The half of a share that does not depend on the password. */
export interface Ephemeral {
  x: bigint;
  X: Point;
  multiply: Multiply;
}

export function ephemeral(x: bigint, multiply = portableMultiply): Ephemeral {
  return { x, X: multiply(P, x), multiply };
}

/**
 * Only a share made from a right guess cancels out, so refusing it here would answer that guess in passing.
 * With our own point in its place, the peer cannot know the shared point, and fails at the key confirmation.
 */
export function unmask(peerShare: Point, mask: Point, own: Point): Point {
  const unmasked = peerShare.subtract(mask);
  return unmasked.is0() ? own : unmasked;
}

export interface Spake2Result {
  Ke: Uint8Array;
  /** The key confirmation that `role` sends, bound to `aad`. */
  confirmation(role: Role, aad: Uint8Array): Uint8Array;
}

export interface Spake2 {
  share: Uint8Array;
  finish(peerShare: Point): Spake2Result;
}

export function startSpake2(
  role: Role,
  { x, X, multiply }: Ephemeral,
  w: bigint,
  ids: Record<Role, string>,
): Spake2 {
  const share = X.add(multiply(MASKS[role], w)).toBytes(false);
  const peerMask = multiply(MASKS[otherRole(role)], w);
  return {
    share,
    finish(peerShare) {
      const Y = unmask(peerShare, peerMask, X);
      const shares = [share, peerShare.toBytes(false)];
      if (role === 'guest') shares.reverse();
      const [A, B, K] = [utf8ToBytes(ids.host), utf8ToBytes(ids.guest), multiply(Y, x).toBytes(false)];
      return resultOf(lengthPrefixed(A, B, ...shares, K, Point.Fn.toBytes(w)));
    },
  };
}

function resultOf(TT: Uint8Array): Spake2Result {
  const [Ke, Ka] = halves(sha256(TT));
  return {
    Ke,
    confirmation(role, aad) {
      const info = concatBytes(utf8ToBytes('ConfirmationKeys'), aad);
      const [KcA, KcB] = halves(hkdf(sha256, Ka, undefined, info, 2 * HALF_HASH_BYTES));
      return hmac(sha256, role === 'host' ? KcA : KcB, TT);
    },
  };
}

function halves(bytes: Uint8Array): [Uint8Array, Uint8Array] {
  return [bytes.slice(0, HALF_HASH_BYTES), bytes.slice(HALF_HASH_BYTES)];
}
