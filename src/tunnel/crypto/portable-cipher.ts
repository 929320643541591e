import type { Cipher } from './cipher.js';

/** WebCrypto, or plain JavaScript where a page has none, as on a plain-http address. */
export async function portableCipher(): Promise<Cipher> {
  const { subtle } = globalThis.crypto as Partial<Crypto>;
  return subtle ? webCipher(subtle) : await scriptCipher();
}

export function webCipher(subtle: SubtleCrypto): Cipher {
  return (raw) => {
    let key: CryptoKey | undefined;
    const importing = subtle.importKey('raw', new Uint8Array(raw), 'AES-GCM', false, ['encrypt', 'decrypt']);
    const run = async (
      way: 'encrypt' | 'decrypt',
      nonce: Uint8Array,
      input: Uint8Array,
    ): Promise<Uint8Array> => {
      // WebCrypto reads its input at once, but the caller's buffer may be reused while the key is awaited.
      const iv = new Uint8Array(nonce);
      const data = key ? (input as Uint8Array<ArrayBuffer>) : new Uint8Array(input);
      key ??= await importing;
      return new Uint8Array(await subtle[way]({ name: 'AES-GCM', iv }, key, data));
    };
    return {
      seal: async (nonce, plain) => [await run('encrypt', nonce, plain)],
      open: (nonce, sealed) => run('decrypt', nonce, sealed).catch(() => undefined),
    };
  };
}

export async function scriptCipher(): Promise<Cipher> {
  const { gcm } = await import('@noble/ciphers/aes.js');
  return (key) => ({
    seal: (nonce, plain) => Promise.resolve([gcm(key, nonce).encrypt(plain)]),
    open(nonce, sealed) {
      try {
        return Promise.resolve(gcm(key, nonce).decrypt(sealed));
      } catch {
        return Promise.resolve(undefined);
      }
    },
  });
}
