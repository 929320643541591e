export const TAG_BYTES = 16;
export const NONCE_BYTES = 12;

export type Allocate = (bytes: number) => Uint8Array;

/** AES-256-GCM under one key. Both methods have read their input by the time they return the promise. */
export interface Aead {
  /** The ciphertext and its tag, in one part or more. A part may be put in memory from `allocate`. */
  seal(nonce: Uint8Array, plain: Uint8Array, allocate?: Allocate): Promise<Uint8Array[]>;
  /** The plaintext, or `undefined` when the tag is wrong. */
  open(nonce: Uint8Array, sealed: Uint8Array): Promise<Uint8Array | undefined>;
}

/** The bulk cipher, which each platform brings. */
export type Cipher = (key: Uint8Array) => Aead;
