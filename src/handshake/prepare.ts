import { randomBytes } from '@noble/hashes/utils.js';
import { NtError } from '../base/errors.js';
import type { Role } from '../base/role.js';
import { DEFAULT_KEM, KEM_NAMES } from './kems.js';
import type { Kem, KemKeyPair, KemName, Random } from './kems.js';
import { NONCE_BYTES } from './messages.js';
import { ephemeral, SCALAR_SEED_BYTES, toScalar, type Ephemeral, type Multiply } from './spake2.js';

/** Rejects with `usage` where this platform cannot run that KEM. */
export async function loadKem(name: KemName, random: Random): Promise<Kem> {
  const { createKem } = await import('./hpke.js');
  return createKem(name, random);
}

/** One side's fresh secrets. Good for one handshake. */
export interface Prepared {
  readonly role: Role;
  readonly ephemeral: Ephemeral;
  readonly nonce: Uint8Array;
  readonly random: Random;
  /** Present for a post-quantum code. */
  readonly kem?: Kem;
  /** The guest's keys for `kem`, made in the hope that the host asks for that one. */
  readonly keyPair?: KemKeyPair;
}

/**
 * Does the loading and the arithmetic that need neither the secret nor the room, so that they can
 * overlap with connecting. The host picks the KEM: a guest's `kem` is only the one it expects.
 */
export async function prepareHandshake(
  options: { role: Role; pq: boolean; kem?: KemName; multiply?: Multiply },
  random: Random = randomBytes,
): Promise<Prepared> {
  const { role, pq, kem: name = DEFAULT_KEM } = options;
  if (!KEM_NAMES.includes(name)) throw new NtError('usage', `The KEM must be ${KEM_NAMES.join(' or ')}.`);
  const kem = pq ? await loadKem(name, random) : undefined;
  return {
    role,
    ephemeral: ephemeral(toScalar(random(SCALAR_SEED_BYTES)), options.multiply),
    nonce: random(NONCE_BYTES),
    random,
    kem,
    keyPair: role === 'guest' ? await kem?.generate() : undefined,
  };
}
