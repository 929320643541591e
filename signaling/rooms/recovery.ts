import { createHmac, randomBytes } from 'node:crypto';
import { isSameSecret } from '../http/auth.js';
import type { ResolvedOptions } from '../settings.js';

/** More than a host's longest wait between tries to rejoin, and less than a guest waits for an answer. */
const RECOVERY_MS = 4000;

/** What a slot stands for. The Go servers, and so the routes, call the slot a code. */
export interface Reservation {
  code: string;
  appID: string;
  expiresAt: string;
}

/** Lets slots outlive the process: the server signs each reservation, and its host brings it back after a restart. */
export class SlotRecovery {
  #key: string | Buffer | undefined;
  #audience: string;
  #endsAt: number;

  constructor({ signingKey, redis, host, port }: ResolvedOptions, boundPort: number) {
    // Redis keeps slots by itself, and a signature is also how a host learns that its slot will last.
    this.#key = signingKey ?? (redis ? randomBytes(32) : undefined);
    // The servers of one machine share a key file.
    this.#audience = `${host ?? ''} ${boundPort}`;
    // Nobody can be waiting for a port that was picked at random.
    this.#endsAt = signingKey && !redis && port !== 0 ? performance.now() + RECOVERY_MS : 0;
  }

  /** Whether the hosts of an earlier process may still be on their way back. */
  get inProgress(): boolean {
    return performance.now() < this.#endsAt;
  }

  sign({ code, appID, expiresAt }: Reservation): string | undefined {
    const text = JSON.stringify(['nt slot', this.#audience, code, appID, expiresAt]);
    return this.#key && createHmac('sha256', this.#key).update(text).digest('base64url');
  }

  verify(reservation: Reservation, signature: string): boolean {
    const expected = this.sign(reservation);
    return expected !== undefined && isSameSecret(signature, expected);
  }
}
