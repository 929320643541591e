import { equalBytes } from '@noble/curves/utils.js';
import { randomBytes } from '@noble/hashes/utils.js';
import { otherRole, WIRE_ROLES } from '../../base/role.js';
import { CHALLENGE_NONCE_BYTES, challengeFrame } from '../frames.js';
import { type Hmac, MAC_BYTES, portableHmac, type Secrets } from './keys.js';

/** Authenticates statuses under both ends' nonces, so that they are good on this one link alone. */
export interface StatusKeys {
  sign(body: Uint8Array): Uint8Array;
  verify(body: Uint8Array, given: Uint8Array): boolean;
}

/** One end's part in showing that both ends of a link know the keys. */
export class Proof {
  readonly #hmac: Hmac;
  readonly #nonce: Uint8Array;
  readonly #mine: Uint8Array;
  readonly #theirs: Uint8Array;

  constructor(secrets: Secrets, nonce: Uint8Array = randomBytes(CHALLENGE_NONCE_BYTES)) {
    this.#hmac = secrets.hmac ?? portableHmac;
    this.#nonce = nonce;
    this.#mine = secrets.derive(`link ${WIRE_ROLES[secrets.role]}`);
    this.#theirs = secrets.derive(`link ${WIRE_ROLES[otherRole(secrets.role)]}`);
  }

  challenge(): Uint8Array[] {
    return challengeFrame(this.#nonce, this.#mac(this.#mine, this.#nonce));
  }

  /** The keys of this link, or `undefined` when the challenge is not the peer's. */
  accept(challenge: { nonce: Uint8Array; mac: Uint8Array }): StatusKeys | undefined {
    if (!equalBytes(challenge.mac, this.#mac(this.#theirs, challenge.nonce))) return undefined;
    const nonce = new Uint8Array(challenge.nonce);
    return {
      sign: (body) => this.#mac(this.#mine, this.#nonce, nonce, body),
      verify: (body, given) => equalBytes(given, this.#mac(this.#theirs, nonce, this.#nonce, body)),
    };
  }

  #mac(key: Uint8Array, ...parts: Uint8Array[]): Uint8Array {
    return this.#hmac(key, parts).subarray(0, MAC_BYTES);
  }
}
