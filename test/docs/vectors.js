// The published vectors, computed from docs/protocol with none of nt's code.
import { p256 } from '@noble/curves/nist.js';
import { createCipheriv, createHash, createHmac, hkdfSync } from 'node:crypto';
import { join, MASKS } from '../handshake/by-the-book.js';

const { Point } = p256;
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const sha256 = (data) => createHash('sha256').update(data).digest();
const hmac = (key, data) => createHmac('sha256', key).update(data).digest();
const hkdf = (ikm, salt, info, length) => Buffer.from(hkdfSync('sha256', ikm, salt, info, length));
const scalar = (seed) => (BigInt(`0x${seed.toString('hex')}`) % (Point.Fn.ORDER - 1n)) + 1n;
const uint = (value, length) => Buffer.from(value.toString(16).padStart(2 * length, '0'), 'hex');
const counting = (first, length) => Buffer.from(Array.from({ length }, (_, at) => first + at));
const message = (type, fields) => bytes([type], JSON.stringify(fields));

/** Bytes stay Buffers. Everything else is given as it is published. */
export function vectorsFor(purpose) {
  const [secret, room] = ['guitar-ocean-tiger', '5f0c1a52-8c1e-4b5e-9d3a-7e2f6b9c4d10'];
  const [x, y] = [scalar(counting(0, 48)), scalar(counting(48, 48))];
  const [hostNonce, guestNonce] = [counting(96, 32), counting(128, 32)];
  const w = scalar(hkdf(secret, room, 'nt password', 48));
  const share = (own, mask) => bytes(Point.BASE.multiply(own).add(mask.multiply(w)).toBytes(false));
  const [pA, pB] = [share(x, MASKS.host), share(y, MASKS.guest)];
  const K = bytes(Point.BASE.multiply(x).multiply(y).toBytes(false));
  const identity = (role) => `nt ${role} classic ${room}${purpose === 'send' ? '' : ` ${purpose}`}`;
  const TT = join(identity('sender'), identity('receiver'), pA, pB, K, uint(w, 32));
  const [Ke, Ka] = [sha256(TT).subarray(0, 16), sha256(TT).subarray(16)];

  const intent = purpose === 'send' ? { versions: [1] } : { versions: [2], purpose };
  const commitment = sha256(join('nt/1 commitment', guestNonce));
  const start = message(1, { ...intent, pq: false, share: pA.toString('hex') });
  const reply = message(2, {
    version: intent.versions[0],
    share: pB.toString('hex'),
    commitment: commitment.toString('hex'),
  });
  const [confirmBody, revealBody] = [hostNonce, guestNonce].map((nonce, at) =>
    message(3 + at, { nonce: nonce.toString('hex') }),
  );
  const T = sha256(join('nt/1 transcript', start, reply, confirmBody));
  const out = (...fields) => hkdf(Ke, T, join(...fields), 32);
  const Kc = (body) => hkdf(Ka, '', bytes('ConfirmationKeys', out('nt/1 confirmation', sha256(body))), 32);
  const [KcA, KcB] = [Kc(confirmBody).subarray(0, 16), Kc(revealBody).subarray(16)];
  const draws = ['0', '1', '2'].map((attempt) => out('nt/1 sas', guestNonce, attempt).readUInt32BE());
  const key = (label) => out('nt/1 key', guestNonce, label);

  return {
    input: { purpose, secret, room, x: uint(x, 32), y: uint(y, 32), hostNonce, guestNonce },
    spake2: { w: uint(w, 32), pA, pB, K, TT, Ke, Ka },
    schedule: { commitment, T, KcA, KcB },
    messages: {
      start,
      reply,
      confirm: bytes(confirmBody, hmac(KcA, TT)),
      reveal: bytes(revealBody, hmac(KcB, TT)),
    },
    sas: String(draws.find((draw) => draw < 4_294_000_000) % 1e6).padStart(6, '0'),
    keys: Object.fromEntries(LABELS.map((label) => [label, key(label)])),
    ...(purpose === 'send' && { tunnel: tunnelVectors(key) }),
  };
}

const LABELS = [
  'link sender',
  'link receiver',
  'signal sender 0',
  'record sender 0',
  'record sender 1',
  'farewell sender 0',
];

/** What the host sends, but for the guest's challenge. */
function tunnelVectors(key) {
  const mac = (role, ...parts) => hmac(key(`link ${role}`), bytes(...parts)).subarray(0, 16);
  function seal(use, number, plain) {
    const cipher = createCipheriv(
      'aes-256-gcm',
      key(`${use} sender ${Math.floor(number / 65536)}`),
      uint(number, 12),
    );
    return bytes(cipher.update(plain), cipher.final(), cipher.getAuthTag());
  }
  const [hostNonce, guestNonce] = [counting(160, 16), counting(176, 16)];
  const challenge = (role, nonce) => ({
    nonce,
    frame: bytes([1], nonce, mac(role, nonce)),
    zerosAfter: 1567,
  });
  const status = { serial: 1, echo: 3, next: 1, credit: 2 ** 24 };
  const sack = Buffer.of(0b10);
  const statusBody = bytes([2], ...Object.values(status).map((value) => uint(value, 8)), sack);
  const [signal, farewell] = [
    '{"type":"dial","round":0,"paths":["tcp"],"addresses":[]}',
    '{"code":"done","message":""}',
  ];
  return {
    signal: { number: 0, text: signal, sealed: seal('signal', 0, signal) },
    hostChallenge: challenge('sender', hostNonce),
    guestChallenge: challenge('receiver', guestNonce),
    status: { ...status, sack, frame: bytes(statusBody, mac('sender', hostNonce, guestNonce, statusBody)) },
    records: [0, 65537].map((number, at) => {
      const [serial, text] = [2 + at, `record ${number}`];
      return {
        serial,
        number,
        text,
        frame: bytes([3], uint(serial, 8), uint(number, 8), seal('record', number, text)),
      };
    }),
    farewell: { text: farewell, frame: bytes([4], seal('farewell', 0, farewell)) },
  };
}

export function published() {
  const json = JSON.stringify(['send', 'pipe'].map(vectorsFor));
  return JSON.parse(json, (_, value) =>
    value?.type === 'Buffer' ? Buffer.from(value.data).toString('hex') : value,
  );
}
