import { createCipheriv, createDecipheriv, createHmac, createSecretKey } from 'node:crypto';
import { type Cipher, TAG_BYTES } from '../../tunnel/crypto/cipher.js';
import type { Hmac } from '../../tunnel/crypto/keys.js';
import { free } from '../free.js';

export const nodeCipher: Cipher = (raw) => {
  const key = createSecretKey(raw);
  return {
    seal(nonce, plain, allocate) {
      const cipher = createCipheriv('aes-256-gcm', key, nonce);
      const sealed = cipher.update(plain);
      cipher.final();
      return Promise.resolve([
        allocate ? move(sealed, allocate(sealed.length)) : sealed,
        cipher.getAuthTag(),
      ]);
    },
    open(nonce, sealed) {
      const decipher = createDecipheriv('aes-256-gcm', key, nonce, { authTagLength: TAG_BYTES });
      decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
      const plain = decipher.update(sealed.subarray(0, -TAG_BYTES));
      try {
        decipher.final();
        return Promise.resolve(plain);
      } catch {
        return Promise.resolve(undefined);
      }
    },
  };
};

export const nodeHmac: Hmac = (key, parts) =>
  parts.reduce((state, part) => state.update(part), createHmac('sha256', key)).digest();

/** Node cannot encrypt into a given buffer. Copying and freeing is still cheaper than making garbage. */
function move(from: Uint8Array, to: Uint8Array): Uint8Array {
  to.set(from);
  free(from);
  return to;
}
