// SPAKE2+-P256-SHA256-HKDF-SHA256-HMAC-SHA256, in the names of RFC 9383. P-256's cofactor is 1.
import { hkdf } from '@noble/hashes/hkdf.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { numberToBytesBE } from '@noble/curves/utils.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { lengthPrefixed } from '../framing.js';
import { type Ephemeral, MASKS, type Point, unmask } from '../spake2.js';

const { host: M, guest: N } = MASKS;
const KEY_BYTES = 32;
export const SCALAR_BYTES = 32;

/** What the prover derives from the password. */
export interface ProverSecret {
  w0: bigint;
  w1: bigint;
}

/** What the verifier stores. `L` is `w1` times the generator. */
export interface RegistrationRecord {
  w0: bigint;
  L: Point;
}

export interface Labels {
  context: Uint8Array;
  idProver: string;
  idVerifier: string;
}

export interface Spake2PlusResult {
  confirmP: Uint8Array;
  confirmV: Uint8Array;
  K_shared: Uint8Array;
}

export interface Spake2Plus {
  share: Uint8Array;
  finish(peerShare: Point, labels: Labels): Spake2PlusResult;
}

export function startProver({ x, X }: Ephemeral, { w0, w1 }: ProverSecret): Spake2Plus {
  const shareP = X.add(M.multiply(w0));
  return {
    share: shareP.toBytes(false),
    finish(shareV, labels) {
      const Y = unmask(shareV, N.multiply(w0), X);
      return keySchedule(labels, { shareP, shareV, Z: Y.multiply(x), V: Y.multiply(w1) }, w0);
    },
  };
}

export function startVerifier({ x: y, X: Y }: Ephemeral, { w0, L }: RegistrationRecord): Spake2Plus {
  const shareV = Y.add(N.multiply(w0));
  return {
    share: shareV.toBytes(false),
    finish(shareP, labels) {
      const X = unmask(shareP, M.multiply(w0), Y);
      return keySchedule(labels, { shareP, shareV, Z: X.multiply(y), V: L.multiply(y) }, w0);
    },
  };
}

function keySchedule(
  { context, idProver, idVerifier }: Labels,
  { shareP, shareV, Z, V }: Record<'shareP' | 'shareV' | 'Z' | 'V', Point>,
  w0: bigint,
): Spake2PlusResult {
  const TT = lengthPrefixed(
    context,
    utf8ToBytes(idProver),
    utf8ToBytes(idVerifier),
    ...[M, N, shareP, shareV, Z, V].map((point) => point.toBytes(false)),
    numberToBytesBE(w0, SCALAR_BYTES),
  );
  const K_main = sha256(TT);
  const K_confirm = hkdf(sha256, K_main, undefined, utf8ToBytes('ConfirmationKeys'), 2 * KEY_BYTES);
  return {
    confirmP: hmac(sha256, K_confirm.subarray(0, KEY_BYTES), shareV.toBytes(false)),
    confirmV: hmac(sha256, K_confirm.subarray(KEY_BYTES), shareP.toBytes(false)),
    K_shared: hkdf(sha256, K_main, undefined, utf8ToBytes('SharedKey'), KEY_BYTES),
  };
}
