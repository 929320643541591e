// From a drop's password to SPAKE2+'s scalars, by the registration that RFC 9383 recommends.
import { p256 } from '@noble/curves/nist.js';
import { bytesToNumberBE, hexToNumber, numberToBytesBE } from '@noble/curves/utils.js';
import { scryptAsync } from '@noble/hashes/scrypt.js';
import { bytesToHex, hexToBytes, randomBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { lengthPrefixed } from '../framing.js';
import { SALT_BYTES } from '../messages.js';
import { type ProverSecret, type RegistrationRecord, SCALAR_BYTES } from './spake2plus.js';

const { Point } = p256;
/** 64 bits more than the group's order, so that reducing leaves no bias to speak of. */
const HALF_BYTES = 40;
const SCRYPT = { N: 32768, r: 8, p: 1, dkLen: 2 * HALF_BYTES };

/** They name no drop, so that one can be renamed. The room binds the name. */
export const IDENTITIES = { idProver: 'nt drop guest', idVerifier: 'nt drop host' };

/** A registration record and its salt, in hex. */
export interface Verifier {
  salt: string;
  w0: string;
  L: string;
}

export async function stretch(password: string, salt: Uint8Array): Promise<ProverSecret> {
  const fields = [password.normalize('NFC'), IDENTITIES.idProver, IDENTITIES.idVerifier];
  const output = await scryptAsync(
    lengthPrefixed(...fields.map((field) => utf8ToBytes(field))),
    salt,
    SCRYPT,
  );
  const scalar = (half: Uint8Array): bigint => bytesToNumberBE(half) % Point.Fn.ORDER;
  return { w0: scalar(output.subarray(0, HALF_BYTES)), w1: scalar(output.subarray(HALF_BYTES)) };
}

export async function makeVerifier(password: string): Promise<Verifier> {
  const salt = randomBytes(SALT_BYTES);
  const { w0, w1 } = await stretch(password, salt);
  return {
    salt: bytesToHex(salt),
    w0: bytesToHex(numberToBytesBE(w0, SCALAR_BYTES)),
    L: Point.BASE.multiply(w1).toHex(false),
  };
}

export function readVerifier({ salt, w0, L }: Verifier): RegistrationRecord & { salt: Uint8Array } {
  return { salt: hexToBytes(salt), w0: hexToNumber(w0), L: Point.fromHex(L) };
}
