import { expect, test } from 'vitest';
import VECTORS from '../../docs/protocol/vectors.json' with { type: 'json' };
import { handshake } from '../../src/handshake/index.js';
import { ephemeral } from '../../src/handshake/spake2.js';
import { nodeCipher as cipher } from '../../src/node/platform/cipher.js';
import { Sealer } from '../../src/tunnel/crypto/keys.js';
import { Proof } from '../../src/tunnel/crypto/proof.js';
import { farewellFrame, parseFrame, recordFrame, statusBody } from '../../src/tunnel/frames.js';
import { channels, hex, NEVER, unhex } from '../handshake/peers.js';
import { published } from './vectors.js';

const joined = (parts) => hex(Buffer.concat(parts));

test('the published vectors follow from the protocol document', () => {
  expect(VECTORS).toEqual(published());
});

test.each(VECTORS)("nt's handshake for $input.purpose gives them", async ({ input, messages, sas, keys }) => {
  const ends = channels();
  const binding = { secret: input.secret, roomId: input.room, purpose: input.purpose };
  const side = (role, scalar, nonce) =>
    handshake(
      ends[role],
      { role, ephemeral: ephemeral(BigInt(`0x${scalar}`)), nonce: unhex(nonce) },
      binding,
      NEVER,
    );
  const [host] = await Promise.all([
    side('host', input.x, input.hostNonce),
    side('guest', input.y, input.guestNonce),
  ]);
  expect([ends.messages.map(hex), host.sas]).toEqual([Object.values(messages), sas]);
  expect(Object.keys(keys).map((label) => hex(host.derive(label)))).toEqual(Object.values(keys));
});

test("nt's tunnel gives them", async () => {
  const [{ keys, tunnel }] = VECTORS;
  const { signal, hostChallenge, guestChallenge, status, records, farewell } = tunnel;
  const secrets = { role: 'host', cipher, derive: (label) => unhex(keys[label]) };
  const seal = (use, { number = 0, text }) => new Sealer(secrets, use).seal(number, Buffer.from(text));
  const proof = new Proof(secrets, unhex(hostChallenge.nonce));
  const body = statusBody({ ...status, sack: unhex(status.sack) }, false);

  expect(joined(await seal('signal', signal))).toBe(signal.sealed);
  expect(joined(proof.challenge())).toBe(hostChallenge.frame + '00'.repeat(hostChallenge.zerosAfter));
  expect(joined([body, proof.accept(parseFrame(unhex(guestChallenge.frame))).sign(body)])).toBe(status.frame);
  for (const record of records)
    expect(joined(recordFrame(record.serial, record.number, await seal('record', record)))).toBe(
      record.frame,
    );
  expect(joined(farewellFrame(await seal('farewell', farewell)))).toBe(farewell.frame);
});
