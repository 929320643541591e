//   host -> guest   start     versions [purpose], mode [KEM id], SPAKE2 share
//   host <- guest   reply     version, SPAKE2 share, commitment to its nonce [HPKE public key]
//   host -> guest   confirm   nonce [HPKE encapsulation], key confirmation
//   host <- guest   reveal    nonce, key confirmation
import { equalBytes } from '@noble/curves/utils.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { NtError, toNtError } from '../base/errors.js';
import type { Purpose } from '../base/purpose.js';
import type { RoomChannel } from '../rooms/room.js';
import { KEM_IDS, KEM_NAMES, type KemKeyPair } from './kems.js';
import { ABORT, ANY_START, CONFIRM, CONFIRMATION_BYTES, START, REPLY, REVEAL } from './messages.js';
import { decode, encode, type Format, versionsFor } from './messages.js';
import { loadKem, type Prepared } from './prepare.js';
import { errorFor, malformed, mismatch, Refusal, wrongCode } from './refusal.js';
import { commitmentTo, identities, keySchedule, passwordScalar, type Keys } from './schedule.js';
import { startSpake2, type Spake2 } from './spake2.js';

export interface Binding {
  secret: string;
  roomId: string;
  purpose: Purpose;
  /** A host awaits this before it sends what lets the guest test a guess. */
  beforeGuess?: () => Promise<void>;
}

interface Side extends Prepared, Pick<Binding, 'purpose' | 'beforeGuess'> {
  spake2: Spake2;
  send(message: Uint8Array): void;
  /** The next message. Rejects if it is an abort. */
  receive(): Promise<Uint8Array>;
}

/** A second use of a share would give the peer a second guess. */
const spent = new WeakSet<Prepared>();

/**
 * Turns a shared secret into keys. The peer gets one guess at the secret, so a failure is final.
 * When this side refuses, it queues an abort message: close the channel in a way that delivers it.
 */
export async function handshake(
  room: RoomChannel,
  prepared: Prepared,
  { secret, roomId, purpose, beforeGuess }: Binding,
  signal: AbortSignal,
): Promise<Keys> {
  if (spent.has(prepared)) throw new NtError('internal', 'A prepared handshake was used twice.');
  spent.add(prepared);
  const { role, ephemeral, kem } = prepared;
  const side: Side = {
    ...prepared,
    purpose,
    beforeGuess,
    spake2: startSpake2(
      role,
      ephemeral,
      passwordScalar(secret, roomId),
      identities(roomId, kem !== undefined, purpose),
    ),
    send: (message) => room.send(message),
    async receive() {
      const message = await room.receive(signal);
      const abort = decode(ABORT, message);
      if (!abort) return message;
      const { reason, versions } = abort;
      throw reason === 'version' && versions
        ? mismatch(role, purpose, { ...abort, versions })
        : errorFor(reason);
    },
  };
  try {
    return await (role === 'host' ? asHost(side) : asGuest(side));
  } catch (thrown) {
    if (!(thrown instanceof Refusal)) throw thrown;
    room.send(encode(ABORT, { reason: thrown.reason, ...intent(purpose) }));
    throw thrown.error;
  }
}

async function asHost(side: Side): Promise<Keys> {
  const { purpose, spake2, nonce, kem } = side;
  const mode = { pq: kem !== undefined, kem: kem && KEM_IDS[kem.name] };
  const start = encode(START, { ...intent(purpose), ...mode, share: spake2.share });
  side.send(start);

  const reply = await side.receive();
  const { version, share, commitment, publicKey } = read(REPLY, reply, 'reply');
  if (!versionsFor(purpose).includes(version)) throw malformed('choice of version');
  const hpke = kem && (await fromPeer('public key', publicKey, (key) => kem.encapsulate(key)));

  const confirm = encode(CONFIRM, { nonce, enc: hpke?.enc });
  const schedule = keySchedule([start, reply, confirm], spake2.finish(share), hpke?.secret);
  await side.beforeGuess?.();
  side.send(concatBytes(confirm, schedule.confirmation('host', confirm)));

  const [reveal, confirmation] = splitConfirmation(await side.receive().catch(afterGuess));
  if (!equalBytes(confirmation, schedule.confirmation('guest', reveal))) throw new Refusal('secret');
  const { nonce: guestNonce } = read(REVEAL, reveal, 'reveal');
  if (!equalBytes(commitment, commitmentTo(guestNonce))) {
    throw new Refusal(
      'secret',
      wrongCode('The other side broke its commitment: someone may be in the middle.'),
    );
  }
  return schedule.keys(version, guestNonce);
}

async function asGuest(side: Side): Promise<Keys> {
  const { spake2, nonce } = side;
  const start = await side.receive();
  const version = agreeOnVersion(side.purpose, read(ANY_START, start, 'first message'));
  const { pq, kem, share } = read(START, start, 'first message');
  if (pq !== (side.kem !== undefined)) throw new Refusal('mode');
  const keyPair = pq ? await keyPairFor(kem, side) : undefined;

  const commitment = commitmentTo(nonce);
  const reply = encode(REPLY, { version, share: spake2.share, commitment, publicKey: keyPair?.publicKey });
  side.send(reply);
  const result = spake2.finish(share);

  const [confirm, confirmation] = splitConfirmation(await side.receive());
  const { enc } = read(CONFIRM, confirm, 'confirmation');
  const hpkeSecret = keyPair && (await fromPeer('encapsulation', enc, (bytes) => keyPair.decapsulate(bytes)));
  const schedule = keySchedule([start, reply, confirm], result, hpkeSecret);
  if (!equalBytes(confirmation, schedule.confirmation('host', confirm))) throw new Refusal('secret');

  const reveal = encode(REVEAL, { nonce });
  side.send(concatBytes(reveal, schedule.confirmation('guest', reveal)));
  return schedule.keys(version, nonce);
}

function read<T>(format: Format<T>, message: Uint8Array, what: string): T {
  const fields = decode(format, message);
  if (fields === undefined) throw malformed(what);
  return fields;
}

function splitConfirmation(message: Uint8Array): [body: Uint8Array, confirmation: Uint8Array] {
  return [message.subarray(0, -CONFIRMATION_BYTES), message.subarray(-CONFIRMATION_BYTES)];
}

/** What this side has come for. Version 1's messages name no purpose. */
function intent(purpose: Purpose): { versions: readonly number[]; purpose?: Purpose } {
  return { versions: versionsFor(purpose), ...(purpose !== 'send' && { purpose }) };
}

function agreeOnVersion(purpose: Purpose, theirs: { versions: number[]; purpose: string }): number {
  const common = versionsFor(purpose).filter((version) => theirs.versions.includes(version));
  if (common.length === 0 || theirs.purpose !== purpose)
    throw new Refusal('version', mismatch('guest', purpose, theirs));
  return Math.max(...common);
}

async function keyPairFor(id: number | undefined, { kem, keyPair, random }: Prepared): Promise<KemKeyPair> {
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
async function fromPeer<T>(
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
function afterGuess(thrown: unknown): never {
  const { code } = toNtError(thrown);
  if (code === 'aborted' || code === 'wrong-code') throw thrown;
  throw wrongCode('The other side gave up before proving that it knows the code.');
}
