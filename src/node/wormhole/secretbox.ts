import { xsalsa20poly1305 } from '@noble/ciphers/salsa.js';
import { messageOf } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import type { Secretbox } from '../../wormhole/platform.js';
import { requirePackage } from '../installation.js';

type BoxArguments = [into: Uint8Array, input: Uint8Array, nonce: Uint8Array, key: Uint8Array];

interface Sodium {
  crypto_secretbox_easy(...args: BoxArguments): void;
  crypto_secretbox_open_easy(...args: BoxArguments): boolean;
}

export const portableSecretbox: Secretbox = {
  seal: (key, nonce, plain, into) => into.set(xsalsa20poly1305(key, nonce).encrypt(plain)),
  open(key, nonce, sealed, into) {
    try {
      into.set(xsalsa20poly1305(key, nonce).decrypt(sealed));
      return true;
    } catch {
      return false;
    }
  },
};

/** Node has no XSalsa20. libsodium's is about nine times as fast as JavaScript, but is an optional dependency. */
export function loadSecretbox(reporter: Reporter): Secretbox {
  try {
    const sodium = requirePackage('sodium-native') as Sodium;
    return {
      seal: (key, nonce, plain, into) => sodium.crypto_secretbox_easy(into, plain, nonce, key),
      open: (key, nonce, sealed, into) => sodium.crypto_secretbox_open_easy(into, sealed, nonce, key),
    };
  } catch (error) {
    reporter.log(`wormhole: encrypting in JavaScript, since sodium-native did not load: ${messageOf(error)}`);
    return portableSecretbox;
  }
}
