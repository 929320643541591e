//   host -> guest   start     versions [purpose], mode [KEM id], SPAKE2 share
//   host <- guest   reply     version, SPAKE2 share, commitment to its nonce [HPKE public key]
//   host -> guest   confirm   nonce [HPKE encapsulation], key confirmation
//   host <- guest   reveal    nonce, key confirmation
import { equalBytes } from '@noble/curves/utils.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { NtError } from '../base/errors.js';
import type { Purpose } from '../base/purpose.js';
import type { RoomChannel } from '../rooms/room.js';
import { afterGuess, agreeOnVersion, exchange, fromPeer, intent, keyPairFor } from './exchange.js';
import { type Peer, read, splitConfirmation } from './exchange.js';
import { KEM_IDS, type KemKeyPair } from './kems.js';
import { ANY_START, CONFIRM, encode, REPLY, REVEAL, START, versionsFor } from './messages.js';
import type { Prepared } from './prepare.js';
import { malformed, Refusal, wrongCode } from './refusal.js';
import { commitmentTo, identities, keySchedule, passwordScalar, type Keys } from './schedule.js';
import { startSpake2, type Spake2 } from './spake2.js';

export interface Binding {
  secret: string;
  roomId: string;
  purpose: Purpose;
  /** A host awaits this before it sends what lets the guest test a guess. */
  beforeGuess?: () => Promise<void>;
}

interface Side extends Prepared, Peer, Pick<Binding, 'purpose' | 'beforeGuess'> {
  spake2: Spake2;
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
  binding: Binding,
  signal: AbortSignal,
): Promise<Keys> {
  if (spent.has(prepared)) throw new NtError('internal', 'A prepared handshake was used twice.');
  spent.add(prepared);
  const { purpose, beforeGuess } = binding;
  const spake2 = spake2For(prepared, binding);
  const steps = prepared.role === 'host' ? asHost : asGuest;
  return exchange(room, prepared.role, purpose, signal, (peer) =>
    steps({ ...prepared, ...peer, purpose, beforeGuess, spake2 }),
  );
}

/**
 * What a guest will reply to a host of this release that uses the KEM it expects. The reply depends on nothing else
 * in `start`, so it can be sent first, which saves a message where messages are dear.
 */
export function earlyReply(prepared: Prepared, binding: Binding): Uint8Array {
  const version = Math.max(...versionsFor(binding.purpose));
  return replyOf(version, spake2For(prepared, binding), prepared.nonce, prepared.keyPair);
}

function spake2For({ role, ephemeral, kem }: Prepared, { secret, roomId, purpose }: Binding): Spake2 {
  const ids = identities(roomId, kem !== undefined, purpose);
  return startSpake2(role, ephemeral, passwordScalar(secret, roomId), ids);
}

function replyOf(version: number, { share }: Spake2, nonce: Uint8Array, keyPair?: KemKeyPair): Uint8Array {
  return encode(REPLY, { version, share, commitment: commitmentTo(nonce), publicKey: keyPair?.publicKey });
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

  const reply = replyOf(version, spake2, nonce, keyPair);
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
