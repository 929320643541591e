// What every handshake does around its arithmetic: reading messages, agreeing on a version and a KEM, and refusing.
import { toNtError } from '../base/errors.js';
import type { Purpose } from '../base/purpose.js';
import type { Role } from '../base/role.js';
import type { RoomChannel } from '../rooms/room.js';
import { KEM_IDS, KEM_NAMES, type KemKeyPair } from './kems.js';
import { ABORT, CONFIRMATION_BYTES, decode, encode, type Format, versionsFor } from './messages.js';
import { loadKem, type Prepared } from './prepare.js';
import { errorFor, malformed, mismatch, Refusal, wrongCode } from './refusal.js';

export interface Peer {
  send(message: Uint8Array): void;
  /** The next message. Rejects if it is an abort. */
  receive(): Promise<Uint8Array>;
}

/** Runs one side's steps. If they throw a `Refusal`, the peer is sent an abort message. */
export async function exchange<T>(
  room: RoomChannel,
  role: Role,
  purpose: Purpose,
  signal: AbortSignal,
  steps: (peer: Peer) => Promise<T>,
): Promise<T> {
  async function receive(): Promise<Uint8Array> {
    const message = await room.receive(signal);
    const abort = decode(ABORT, message);
    if (!abort) return message;
    const { reason, versions } = abort;
    throw reason === 'version' && versions
      ? mismatch(role, purpose, { ...abort, versions })
      : errorFor(reason);
  }

  try {
    return await steps({ send: (message) => room.send(message), receive });
  } catch (thrown) {
    if (!(thrown instanceof Refusal)) throw thrown;
    room.send(encode(ABORT, { reason: thrown.reason, ...intent(purpose) }));
    throw thrown.error;
  }
}

export function read<T>(format: Format<T>, message: Uint8Array, what: string): T {
  const fields = decode(format, message);
  if (fields === undefined) throw malformed(what);
  return fields;
}

export function splitConfirmation(message: Uint8Array): [body: Uint8Array, confirmation: Uint8Array] {
  return [message.subarray(0, -CONFIRMATION_BYTES), message.subarray(-CONFIRMATION_BYTES)];
}

/** What this side has come for. Version 1's messages name no purpose. */
export function intent(purpose: Purpose): { versions: readonly number[]; purpose?: Purpose } {
  return { versions: versionsFor(purpose), ...(purpose !== 'send' && { purpose }) };
}

export function agreeOnVersion(purpose: Purpose, theirs: { versions: number[]; purpose: string }): number {
  const common = versionsFor(purpose).filter((version) => theirs.versions.includes(version));
  if (common.length === 0 || theirs.purpose !== purpose)
    throw new Refusal('version', mismatch('guest', purpose, theirs));
  return Math.max(...common);
}

export async function keyPairFor(
  id: number | undefined,
  { kem, keyPair, random }: Prepared,
): Promise<KemKeyPair> {
  if (id === undefined) throw malformed('first message');
  const name = KEM_NAMES.find((known) => KEM_IDS[known] === id);
  if (name === undefined) throw new Refusal('kem');
  if (keyPair && name === kem?.name) return keyPair;
  try {
    return await (await loadKem(name, random)).generate();
  } catch (thrown) {
    throw new Refusal('kem', toNtError(thrown));
  }
}

/** Hands the peer's bytes to the KEM, which alone can tell whether they are valid. */
export async function fromPeer<T>(
  what: string,
  bytes: Uint8Array | undefined,
  use: (bytes: Uint8Array) => Promise<T>,
): Promise<T> {
  if (bytes === undefined) throw malformed(what);
  return use(bytes).catch(() => Promise.reject(malformed(what)));
}

/**
 * The host's confirmation lets the peer test its guess. A guesser must not be able to pass its
 * failure off as something harmless, by leaving, by silence or by giving another reason.
 */
export function afterGuess(thrown: unknown): never {
  const { code } = toNtError(thrown);
  if (code === 'aborted' || code === 'wrong-code') throw thrown;
  throw wrongCode('The other side gave up before proving that it knows the code.');
}
