// The published vectors are not part of this repository. They are read from ../shared/vectors.
import { Aes128Gcm, CipherSuite } from '@hpke/core';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { startProver, startVerifier } from '../../../src/handshake/drop/spake2plus.js';
import { importKem, PortableHkdf } from '../../../src/handshake/hpke.js';
import { KEM_IDS } from '../../../src/handshake/kems.js';
import { decodeShare, ephemeral, startSpake2 } from '../../../src/handshake/spake2.js';
import { nodeMultiply } from '../../../src/node/platform/p256.js';
import { hex, unhex } from '../../handshake/peers.js';

const HKDF_SHA256 = 1;
const BASE_MODE = 0;

function vectorsOf(name, wanted = () => true) {
  const file = new URL(`../../../../shared/vectors/${name}.json`, import.meta.url);
  const vectors = JSON.parse(readFileSync(file, 'utf8')).vectors.filter(wanted);
  if (vectors.length === 0) throw new Error(`${name} has no vector to check.`);
  return vectors;
}

const SPAKE2_CASES = Object.entries({ noble: undefined, OpenSSL: nodeMultiply }).flatMap(([by, multiply]) =>
  vectorsOf('spake2-rfc9382').map((vector) => ({ ...vector, by, multiply })),
);

test.each(SPAKE2_CASES)('SPAKE2 of RFC 9382 by $by, between $A and $B', (vector) => {
  const [w, x, y] = [vector.w, vector.x, vector.y].map((scalar) => BigInt(`0x${scalar}`));
  const ids = { host: vector.A, guest: vector.B };
  const a = startSpake2('host', ephemeral(x, vector.multiply), w, ids);
  const b = startSpake2('guest', ephemeral(y, vector.multiply), w, ids);
  expect([hex(a.share), hex(b.share)]).toEqual([vector.pA, vector.pB]);

  for (const { Ke, confirmation } of [a.finish(decodeShare(b.share)), b.finish(decodeShare(a.share))]) {
    const [cA, cB] = ['host', 'guest'].map((role) => confirmation(role, new Uint8Array()));
    expect([Ke, cA, cB].map(hex)).toEqual([vector.Ke, vector.cA, vector.cB]);
  }
});

test.each(vectorsOf('xwing-kem'))('X-Wing %#', async ({ seed, eseed, pk, ct, ss }) => {
  const kem = await importKem('x-wing');
  const keyPair = await kem.generateKeyPairDerand(Uint8Array.from(unhex(seed)));
  expect(hex(await kem.serializePublicKey(keyPair.publicKey))).toBe(pk);
  const { enc, sharedSecret } = await kem.encap({ recipientPublicKey: keyPair.publicKey, ekm: unhex(eseed) });
  expect([hex(enc), hex(sharedSecret)]).toEqual([ct, ss]);
  expect(hex(await kem.decap({ recipientKey: keyPair, enc: unhex(ct) }))).toBe(ss);
});

describe.each([
  ['x-wing', 'hpke-mlkem768-x25519-0x647a'],
  ['x25519-kyber768', 'hpke-x25519kyber768draft00-0x0030'],
])('HPKE over %s', (name, file) => {
  const asNtUsesIt = ({ mode, kdf_id }) => mode === BASE_MODE && kdf_id === HKDF_SHA256;

  test.each(vectorsOf(file, asNtUsesIt))('exports the published secrets on both sides', async (vector) => {
    const kem = await importKem(name);
    expect([kem.id, KEM_IDS[name]]).toEqual([vector.kem_id, vector.kem_id]);
    // nt only exports, and exporting depends on nothing of the AEAD but its identifier.
    const aead = Object.assign(new Aes128Gcm(), { id: vector.aead_id });
    const suite = new CipherSuite({ kem, kdf: new PortableHkdf(), aead });
    const info = unhex(vector.info);
    const recipientPublicKey = await kem.deserializePublicKey(unhex(vector.pkRm));
    const recipientKey = await kem.deserializePrivateKey(unhex(vector.skRm));

    const sender = await suite.createSenderContext({
      recipientPublicKey,
      info,
      ekm: unhex(vector.ikmE ?? vector.ier),
    });
    expect(hex(sender.enc)).toBe(vector.enc);
    const recipient = await suite.createRecipientContext({ recipientKey, info, enc: unhex(vector.enc) });
    expect(vector.exports).not.toHaveLength(0);
    for (const { exporter_context, L, exported_value } of vector.exports) {
      for (const context of [sender, recipient]) {
        expect(hex(await context.export(unhex(exporter_context), L))).toBe(exported_value);
      }
    }
  });
});

test.each(vectorsOf('spake2plus-rfc9383'))(
  'SPAKE2+ of RFC 9383, between $idProver and $idVerifier',
  (vector) => {
    const [w0, w1, x, y] = [vector.w0, vector.w1, vector.x, vector.y].map((scalar) => BigInt(`0x${scalar}`));
    const labels = { ...vector, context: Buffer.from(vector.context) };
    const prover = startProver(ephemeral(x), { w0, w1 });
    const verifier = startVerifier(ephemeral(y), { w0, L: decodeShare(unhex(vector.L)) });
    expect([hex(prover.share), hex(verifier.share)]).toEqual([vector.shareP, vector.shareV]);

    for (const [side, peer] of [
      [prover, verifier],
      [verifier, prover],
    ]) {
      const { confirmP, confirmV, K_shared } = side.finish(decodeShare(peer.share), labels);
      expect([confirmP, confirmV, K_shared].map(hex)).toEqual([
        vector.confirmP,
        vector.confirmV,
        vector.K_shared,
      ]);
    }
  },
);
