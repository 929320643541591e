import { bytesToHex, hexToBytes, randomBytes } from '@noble/hashes/utils.js';
import { NtError } from '../base/errors.js';
import { decodeJson, encodeJson } from '../base/json.js';
import { within } from '../base/waiting.js';
import { CODE_LIFETIME_MS, unknownCode } from '../rooms/peer-room.js';
import type { WormholeCode } from './code/code.js';
import { phaseKey, startPake } from './keys.js';
import type { Mailbox } from './mailbox.js';
import { PakeMessage } from './messages.js';
import { NONCE_BYTES, TAG_BYTES } from './platform.js';
import type { Setup } from './setup.js';

/** The sender of an issued code is there already, or about to be if one script starts both sides. */
const SENDER_WITHIN_MS = 10_000;
/** After its first message a peer has one more to send, so one that takes this long has gone. */
const PROOF_WITHIN_MS = 45_000;
/** Other clients send their proof at once. Another nt waits as this one does. */
const FIRST_PROOF_WITHIN_MS = 5000;

/** A mailbox whose messages are sealed with the key that the code gave. */
export interface SealedMailbox {
  key: Uint8Array;
  add(phase: string, value: unknown): void;
  /** The peer's message for a phase, or `undefined` if it was not sealed with this key. */
  get(phase: string, signal: AbortSignal): Promise<Uint8Array | undefined>;
}

/** Waits for the peer, and spends the code's one guess on it. Resolves once it has proved that it knows the code. */
export async function handshake(mailbox: Mailbox, code: WormholeCode, setup: Setup): Promise<SealedMailbox> {
  const { peer, platform, options, signal } = setup;
  const pake = startPake(code.text);
  mailbox.add('pake', encodeJson({ pake_v1: bytesToHex(pake.message) }));
  const { body } = await waitForPeer(code, setup, (signal) => mailbox.get('pake', signal));
  const theirs = decodeJson(PakeMessage, body);
  const [key, trimmedKey] = theirs ? pake.finish(hexToBytes(theirs.pake_v1)) : [];
  if (!key) throw new NtError('wrong-code', `The ${peer}'s handshake is damaged or was tampered with.`);

  const isTrimmed = trimmedKey && (await peerUses(seal(mailbox, trimmedKey, setup), setup));
  const sealed = seal(mailbox, isTrimmed ? trimmedKey : key, setup);
  sealed.add('version', { app_versions: {} });
  const ms = Math.min((options.timeout ?? Infinity) * 1000, PROOF_WITHIN_MS);
  const late = (): NtError =>
    new NtError('peer-lost', `The ${peer} went silent before proving that it knows the code.`, {
      hint: 'The code is spent. Send again to get a new code.',
    });
  const proof = await within({ clock: platform.clock, ms, late }, signal, (signal) =>
    sealed.get('version', signal),
  );
  if (proof) return sealed;
  throw new NtError('wrong-code', `The ${peer} has another code: it was mistyped, or someone is guessing.`);
}

/** Lets the peer prove first, to learn whether it seals with this key. */
async function peerUses(sealed: SealedMailbox, { platform: { clock }, signal }: Setup): Promise<boolean> {
  const silence = new NtError('peer-lost', 'No proof has come yet.');
  const deadline = { clock, ms: FIRST_PROOF_WITHIN_MS, late: () => silence };
  try {
    return (await within(deadline, signal, (signal) => sealed.get('version', signal))) !== undefined;
  } catch (error) {
    if (error === silence) return false;
    throw error;
  }
}

function waitForPeer<T>(
  { issued }: WormholeCode,
  { peer, platform: { clock }, options: { timeout }, signal }: Setup,
  wait: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const isDue = issued && peer === 'sender';
  const ms = timeout === undefined ? (isDue ? SENDER_WITHIN_MS : CODE_LIFETIME_MS) : timeout * 1000;
  const late = (): NtError => {
    if (isDue) {
      const hint = 'Check the number, and that both sides use the same mailbox server.';
      return new NtError('unknown-code', unknownCode().message, { hint });
    }
    if (timeout === undefined)
      return new NtError('unknown-code', 'The code expired before anyone used it.', { hint: 'Try again.' });
    const hint = 'Try again, with a longer --timeout or none.';
    return new NtError('peer-lost', `No ${peer} came within ${timeout} s.`, { hint });
  };
  return within({ clock, ms, late }, signal, wait);
}

function seal(mailbox: Mailbox, key: Uint8Array, { platform: { secretbox } }: Setup): SealedMailbox {
  return {
    key,
    add(phase, value) {
      const [nonce, plain] = [randomBytes(NONCE_BYTES), encodeJson(value)];
      const body = new Uint8Array(NONCE_BYTES + TAG_BYTES + plain.length);
      body.set(nonce);
      secretbox.seal(phaseKey(key, mailbox.side, phase), nonce, plain, body.subarray(NONCE_BYTES));
      mailbox.add(phase, body);
    },
    async get(phase, signal) {
      const { side, body } = await mailbox.get(phase, signal);
      if (body.length < NONCE_BYTES + TAG_BYTES) return undefined;
      const [nonce, box] = [body.subarray(0, NONCE_BYTES), body.subarray(NONCE_BYTES)];
      const plain = new Uint8Array(box.length - TAG_BYTES);
      return secretbox.open(phaseKey(key, side, phase), nonce, box, plain) ? plain : undefined;
    },
  };
}
