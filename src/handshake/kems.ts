/** Each KEM's HPKE identifier, which is what the handshake carries. */
export const KEM_IDS = { 'x-wing': 0x647a, 'x25519-kyber768': 0x0030 } as const;

export type KemName = keyof typeof KEM_IDS;

export const KEM_NAMES: readonly KemName[] = ['x-wing', 'x25519-kyber768'];
export const DEFAULT_KEM: KemName = 'x-wing';

/** Fills an array of that length from a secure source. */
export type Random = (length: number) => Uint8Array;

/** HPKE in base mode, used only to agree on a secret. Its methods reject when the peer's bytes are invalid. */
export interface Kem {
  name: KemName;
  encapsulate(publicKey: Uint8Array): Promise<{ enc: Uint8Array; secret: Uint8Array }>;
  generate(): Promise<KemKeyPair>;
}

export interface KemKeyPair {
  publicKey: Uint8Array;
  decapsulate(enc: Uint8Array): Promise<Uint8Array>;
}
