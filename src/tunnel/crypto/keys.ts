import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { otherRole, type Role, WIRE_ROLES } from '../../base/role.js';
import { type Aead, type Allocate, type Cipher, NONCE_BYTES, TAG_BYTES } from './cipher.js';

/** At most 64 GiB go under one key. TLS 1.3 allows AES-GCM more than five times that. */
export const RECORDS_PER_KEY = 2 ** 16;
export const MAC_BYTES = 16;

/** HMAC-SHA-256 of the parts, joined. */
export type Hmac = (key: Uint8Array, parts: Uint8Array[]) => Uint8Array;

/** What the handshake left this side with. */
export interface Secrets {
  role: Role;
  cipher: Cipher;
  hmac?: Hmac;
  derive(label: string): Uint8Array;
}

/** Seals what this side says for one purpose, and opens what the peer says for it, by number. */
export class Sealer {
  readonly #mine: (number: number) => Aead;
  readonly #theirs: (number: number) => Aead;

  constructor(secrets: Secrets, purpose: 'record' | 'signal' | 'farewell') {
    this.#mine = keysOf(secrets, `${purpose} ${WIRE_ROLES[secrets.role]}`);
    this.#theirs = keysOf(secrets, `${purpose} ${WIRE_ROLES[otherRole(secrets.role)]}`);
  }

  /** A number must never seal two messages. */
  seal(number: number, plain: Uint8Array, allocate?: Allocate): Promise<Uint8Array[]> {
    return this.#mine(number).seal(nonceOf(number), plain, allocate);
  }

  open(number: number, sealed: Uint8Array): Promise<Uint8Array | undefined> {
    if (sealed.length < TAG_BYTES) return Promise.resolve(undefined);
    return this.#theirs(number).open(nonceOf(number), sealed);
  }
}

function keysOf(secrets: Secrets, label: string): (number: number) => Aead {
  let current: { epoch: number; aead: Aead } | undefined;
  return (number) => {
    const epoch = Math.floor(number / RECORDS_PER_KEY);
    if (current?.epoch !== epoch)
      current = { epoch, aead: secrets.cipher(secrets.derive(`${label} ${epoch}`)) };
    return current.aead;
  };
}

function nonceOf(number: number): Uint8Array {
  const nonce = new Uint8Array(NONCE_BYTES);
  new DataView(nonce.buffer).setBigUint64(NONCE_BYTES - 8, BigInt(number));
  return nonce;
}

export const portableHmac: Hmac = (key, parts) => {
  const state = hmac.create(sha256, key);
  for (const part of parts) state.update(part);
  return state.digest();
};
