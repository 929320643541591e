// The handshake again, from docs/protocol/handshake.md and with none of nt's code. It holds the
// document to the truth, and can misbehave in ways that nt cannot.
import { CipherSuite, ExportOnly, HkdfSha256 } from '@hpke/core';
import { XWing } from '@hpke/hybridkem-x-wing';
import { p256 } from '@noble/curves/nist.js';
import { createHash, createHmac, hkdfSync, randomBytes } from 'node:crypto';
import { BINDING, bodyOf, fieldsOf, hex, messageOf, NEVER, unhex } from './peers.js';

const { Point } = p256;
export const MASKS = {
  host: Point.fromHex('02886e2f97ace46e55ba9dd7242579f2993b64e16ef3dcab95afd497333d8fa12f'),
  guest: Point.fromHex('03d8bbd6c639c62937b04d997f38c3770719c629d7014d49a24b4f98baa1292b49'),
};

const hash = (bytes) => createHash('sha256').update(bytes).digest();
const hkdf = (ikm, salt, info, length) => Buffer.from(hkdfSync('sha256', ikm, salt, info, length));
const scalar = (bytes) => (BigInt(`0x${hex(bytes)}`) % (Point.Fn.ORDER - 1n)) + 1n;
const w = scalar(hkdf(BINDING.secret, BINDING.roomId, 'nt password', 48));

export function join(...fields) {
  const parts = fields.map((field) => Buffer.from(field));
  const lengthOf = ({ length }) => unhex(length.toString(16).padStart(16, '0')).reverse();
  return Buffer.concat(parts.flatMap((part) => [lengthOf(part), part]));
}

/** A share of `role` for the scalar 0, which leaves nothing once it is unmasked. */
export const emptyShare = (role) => MASKS[role].multiply(w).toHex(false);

/** One side's SPAKE2, and the key schedule that follows from it. */
export function party(role, pq, seed = randomBytes(48)) {
  const x = scalar(seed);
  const share = Point.BASE.multiply(x).add(MASKS[role].multiply(w)).toHex(false);
  const peer = role === 'host' ? 'guest' : 'host';
  const identity = (who) =>
    `nt ${who === 'host' ? 'sender' : 'receiver'} ${pq ? 'pq' : 'classic'} ${BINDING.roomId}`;

  function schedule([start, reply, confirm], hpkeSecret = Buffer.alloc(0)) {
    const shares = { host: fieldsOf(start).share, guest: fieldsOf(reply).share };
    const K = Point.fromHex(shares[peer]).subtract(MASKS[peer].multiply(w)).multiply(x).toBytes(false);
    const TT = join(
      identity('host'),
      identity('guest'),
      unhex(shares.host),
      unhex(shares.guest),
      K,
      Point.Fn.toBytes(w),
    );
    const [Ke, Ka] = [hash(TT).subarray(0, 16), hash(TT).subarray(16)];
    const T = hash(join('nt/1 transcript', start, reply, confirm));
    const output = (...fields) => hkdf(Buffer.concat([Ke, hpkeSecret]), T, join(...fields), 32);
    return {
      confirmed(who, body) {
        const aad = output('nt/1 confirmation', hash(body));
        const Kc = hkdf(Ka, '', Buffer.concat([Buffer.from('ConfirmationKeys'), aad]), 32);
        const key = who === 'host' ? Kc.subarray(0, 16) : Kc.subarray(16);
        return Buffer.concat([body, createHmac('sha256', key).update(TT).digest()]);
      },
      keys(nonce) {
        const draws = ['0', '1', '2', '3'].map((attempt) =>
          output('nt/1 sas', nonce, attempt).readUInt32BE(),
        );
        const sas = String(draws.find((draw) => draw < 4_294_000_000) % 1e6).padStart(6, '0');
        return { sas, derive: (label) => output('nt/1 key', nonce, label) };
      },
    };
  }
  return { share, schedule };
}

const xWing = () => new CipherSuite({ kem: new XWing(), kdf: new HkdfSha256(), aead: new ExportOnly() });
const info = Buffer.from('nt/1 hpke');
const exported = async (context) => Buffer.from(await context.export(Buffer.from('nt/1 secret'), 32));

/** `extra` is added to the fields of every message. */
export async function bookSender(wire, { pq = false, versions = [1], extra } = {}) {
  const { share, schedule } = party('host', pq);
  const start = messageOf(1, { ...extra, share, versions, pq, kem: pq ? 0x647a : undefined });
  wire.send(start);
  const reply = await wire.receive(NEVER);
  const suite = xWing();
  const recipientPublicKey = pq && (await suite.kem.deserializePublicKey(unhex(fieldsOf(reply).publicKey)));
  const context = pq ? await suite.createSenderContext({ recipientPublicKey, info }) : undefined;
  const confirm = messageOf(3, { ...extra, nonce: hex(randomBytes(32)), enc: context && hex(context.enc) });
  const { confirmed, keys } = schedule([start, reply, confirm], context && (await exported(context)));
  wire.send(confirmed('host', confirm));
  return keys(unhex(fieldsOf(await wire.receive(NEVER)).nonce));
}

/** `reveal` overrides fields of the last message, which is confirmed all the same. */
export async function bookReceiver(wire, { pq = false, extra, reveal } = {}) {
  const { share, schedule } = party('guest', pq);
  const [nonce, suite] = [randomBytes(32), xWing()];
  const recipientKey = pq ? await suite.kem.generateKeyPair() : undefined;
  const publicKey = recipientKey && hex(await suite.kem.serializePublicKey(recipientKey.publicKey));
  const start = await wire.receive(NEVER);
  const commitment = hex(hash(join('nt/1 commitment', nonce)));
  const reply = messageOf(2, { ...extra, version: 1, share, commitment, publicKey });
  wire.send(reply);
  const confirm = await wire.receive(NEVER);
  const context =
    recipientKey &&
    (await suite.createRecipientContext({ recipientKey, enc: unhex(fieldsOf(confirm).enc), info }));
  const { confirmed, keys } = schedule([start, reply, bodyOf(confirm)], context && (await exported(context)));
  wire.send(confirmed('guest', messageOf(4, { ...extra, nonce: hex(nonce), ...reveal })));
  return keys(nonce);
}
