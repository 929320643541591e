// The symmetric SPAKE2 of python-spake2, over Ed25519, and the keys that magic-wormhole derives from it.
// It is not the SPAKE2 of RFC 9382, which nt's own handshake uses.
import { ed25519 } from '@noble/curves/ed25519.js';
import { bytesToNumberBE, equalBytes } from '@noble/curves/utils.js';
import { hkdf } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, concatBytes, randomBytes, utf8ToBytes } from '@noble/hashes/utils.js';

export const APP_ID = 'lothar.com/wormhole/text-or-file-xfer';

const { Point } = ed25519;
/** What python-spake2 hashes the seed "symmetric" to. */
const BLINDING_POINT = '6f00dae87c1be1a73b5922ef431cd8f57879569c222d22b1cd71e8546ab8e6f1';
/** A message starts with "S", for symmetric. */
const SIDE = 0x53;
/** Wide enough that reducing it leaves no bias to speak of. */
const WIDE_SCALAR_BYTES = 48;
const KEY_BYTES = 32;

const toScalar = (wide: Uint8Array): bigint => Point.Fn.create(bytesToNumberBE(wide));
const hashText = (text: string): Uint8Array => sha256(utf8ToBytes(text));

export function deriveKey(key: Uint8Array, purpose: string | Uint8Array, bytes = KEY_BYTES): Uint8Array {
  return hkdf(sha256, key, undefined, typeof purpose === 'string' ? utf8ToBytes(purpose) : purpose, bytes);
}

/** The key of one message in the mailbox. */
export function phaseKey(key: Uint8Array, side: string, phase: string): Uint8Array {
  return deriveKey(key, concatBytes(utf8ToBytes('wormhole:phase:'), hashText(side), hashText(phase)));
}

export interface Pake {
  message: Uint8Array;
  /**
   * The shared key, or none for a message that no honest peer sends. One shared point in 256 ends in a zero byte, and
   * then a second key follows: wormhole-william drops such bytes, and trims both messages to the same length.
   */
  finish(theirs: Uint8Array): Uint8Array[];
}

export function startPake(code: string): Pake {
  const password = toScalar(deriveKey(utf8ToBytes(code), 'SPAKE2 pw', WIDE_SCALAR_BYTES));
  const blinding = Point.fromHex(BLINDING_POINT).multiply(password);
  const secret = toScalar(randomBytes(WIDE_SCALAR_BYTES));
  const ours = Point.BASE.multiply(secret).add(blinding).toBytes();
  return {
    message: Uint8Array.of(SIDE, ...ours),
    finish(message) {
      const theirs = message.subarray(1);
      const point = message[0] === SIDE && !equalBytes(theirs, ours) ? groupElement(theirs) : undefined;
      if (!point) return [];
      const shared = point.subtract(blinding).multiply(secret).toBytes();
      const inOrder = bytesToHex(ours) < bytesToHex(theirs) ? [ours, theirs] : [theirs, ours];
      const trimmed = shared.findLastIndex((byte) => byte !== 0) + 1;
      return [...new Set([shared.length, trimmed])].map((length) => {
        const points = [...inOrder, shared].map((bytes) => bytes.subarray(0, length));
        return sha256(concatBytes(hashText(code), hashText(APP_ID), ...points));
      });
    },
  };
}

function groupElement(bytes: Uint8Array): InstanceType<typeof Point> | undefined {
  try {
    const point = Point.fromBytes(bytes);
    return point.isTorsionFree() && !point.is0() ? point : undefined;
  } catch {
    return undefined;
  }
}
