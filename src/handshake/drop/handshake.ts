// The handshake of a drop. The guest is SPAKE2+'s prover, and the host its verifier.
//
//   host -> guest   start     versions, purpose, KEM id, salt
//   host <- guest   reply     version, shareP, HPKE public key
//   host -> guest   confirm   shareV, HPKE encapsulation, confirmV
//   host <- guest   reveal    confirmP
import { equalBytes } from '@noble/curves/utils.js';
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import type { RoomChannel } from '../../rooms/room.js';
import { afterGuess, agreeOnVersion, exchange, fromPeer, intent, keyPairFor } from '../exchange.js';
import { read, splitConfirmation } from '../exchange.js';
import { lengthPrefixed } from '../framing.js';
import { DEFAULT_KEM, KEM_IDS } from '../kems.js';
import {
  ANY_START,
  DROP_CONFIRM,
  DROP_REPLY,
  DROP_REVEAL,
  DROP_START,
  encode,
  versionsFor,
} from '../messages.js';
import { loadKem, prepareHandshake } from '../prepare.js';
import { malformed, Refusal } from '../refusal.js';
import { dropKeys, type Keys } from '../schedule.js';
import { IDENTITIES, readVerifier, type Verifier } from './password.js';
import { type Labels, type ProverSecret, startProver, startVerifier } from './spake2plus.js';

/** The host of a drop receives, as the host of a request does. */
const PURPOSE = 'request';

type DropRoom = RoomChannel & { id: string };

/** `beforeGuess` is awaited before the host sends what lets the guest test a guess. */
export async function hostDropHandshake(
  room: DropRoom,
  verifier: Verifier,
  signal: AbortSignal,
  beforeGuess?: () => Promise<void>,
): Promise<Keys> {
  const { ephemeral, random } = await prepareHandshake({ role: 'host', pq: false });
  const kem = await loadKem(DEFAULT_KEM, random);
  const { salt, ...record } = readVerifier(verifier);
  return exchange(room, 'host', PURPOSE, signal, async (peer) => {
    const start = encode(DROP_START, { ...intent(PURPOSE), kem: KEM_IDS[kem.name], salt });
    peer.send(start);

    const reply = await peer.receive();
    const { version, share, publicKey } = read(DROP_REPLY, reply, 'reply');
    if (!versionsFor(PURPOSE).includes(version)) throw malformed('choice of version');
    const hpke = await fromPeer('public key', publicKey, (key) => kem.encapsulate(key));

    await beforeGuess?.();
    const spake = startVerifier(ephemeral, record);
    const confirm = encode(DROP_CONFIRM, { share: spake.share, enc: hpke.enc });
    const { confirmP, confirmV, K_shared } = spake.finish(share, labels(room, [start, reply, confirm]));
    peer.send(concatBytes(confirm, confirmV));

    const reveal = await peer.receive().catch(afterGuess);
    if (!equalBytes(reveal, concatBytes(encode(DROP_REVEAL, {}), confirmP))) throw new Refusal('secret');
    return dropKeys(version, K_shared, hpke.secret);
  });
}

/** `secretFor` stretches the password with the host's salt. */
export async function joinDropHandshake(
  room: DropRoom,
  secretFor: (salt: Uint8Array) => Promise<ProverSecret>,
  signal: AbortSignal,
): Promise<Keys> {
  const prepared = await prepareHandshake({ role: 'guest', pq: true });
  return exchange(room, 'guest', PURPOSE, signal, async (peer) => {
    const start = await peer.receive();
    const version = agreeOnVersion(PURPOSE, read(ANY_START, start, 'first message'));
    const { kem, salt } = read(DROP_START, start, 'first message');
    const keyPair = await keyPairFor(kem, prepared);

    const spake = startProver(prepared.ephemeral, await secretFor(salt));
    const reply = encode(DROP_REPLY, { version, share: spake.share, publicKey: keyPair.publicKey });
    peer.send(reply);

    const [confirm, confirmation] = splitConfirmation(await peer.receive());
    const { share, enc } = read(DROP_CONFIRM, confirm, 'confirmation');
    const hpkeSecret = await fromPeer('encapsulation', enc, (bytes) => keyPair.decapsulate(bytes));
    const { confirmP, confirmV, K_shared } = spake.finish(share, labels(room, [start, reply, confirm]));
    if (!equalBytes(confirmation, confirmV)) throw new Refusal('secret');

    peer.send(concatBytes(encode(DROP_REVEAL, {}), confirmP));
    return dropKeys(version, K_shared, hpkeSecret);
  });
}

/** With the messages in the context, the RFC's own confirmations cover the salt and the KEM's key too. */
function labels({ id }: DropRoom, messages: Uint8Array[]): Labels {
  return { ...IDENTITIES, context: lengthPrefixed(utf8ToBytes('nt/2 drop'), utf8ToBytes(id), ...messages) };
}
