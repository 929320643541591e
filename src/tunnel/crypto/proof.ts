import { equalBytes } from '@noble/curves/utils.js';
import { randomBytes } from '@noble/hashes/utils.js';
import { otherRole, WIRE_ROLES } from '../../base/role.js';
import { HELLO_NONCE_BYTES, helloFrame } from '../frames.js';
import { mac, type Secrets } from './keys.js';

/** Authenticates statuses under both ends' nonces, so that they are good on this one link alone. */
export interface StatusKeys {
  sign(body: Uint8Array): Uint8Array;
  verify(body: Uint8Array, given: Uint8Array): boolean;
}

/** One end's part in showing that both ends of a link know the keys. */
export class Proof {
  readonly #nonce = randomBytes(HELLO_NONCE_BYTES);
  readonly #mine: Uint8Array;
  readonly #theirs: Uint8Array;

  constructor(secrets: Secrets) {
    this.#mine = secrets.derive(`link ${WIRE_ROLES[secrets.role]}`);
    this.#theirs = secrets.derive(`link ${WIRE_ROLES[otherRole(secrets.role)]}`);
  }

  hello(): Uint8Array[] {
    return helloFrame(this.#nonce, mac(this.#mine, this.#nonce));
  }

  /** The keys of this link, or `undefined` when the hello is not the peer's. */
  accept(hello: { nonce: Uint8Array; mac: Uint8Array }): StatusKeys | undefined {
    if (!equalBytes(hello.mac, mac(this.#theirs, hello.nonce))) return undefined;
    const nonce = new Uint8Array(hello.nonce);
    return {
      sign: (body) => mac(this.#mine, this.#nonce, nonce, body),
      verify: (body, given) => equalBytes(given, mac(this.#theirs, nonce, this.#nonce, body)),
    };
  }
}
