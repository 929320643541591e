import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nodeCipher, nodeHmac } from '../../src/node/platform/cipher.js';
import { BUFFER_BYTES } from '../../src/tunnel/credit.js';
import { recordFrame } from '../../src/tunnel/frames.js';
import { RECORDS_PER_KEY, portableHmac, Sealer } from '../../src/tunnel/crypto/keys.js';
import { scriptCipher, webCipher } from '../../src/tunnel/crypto/portable-cipher.js';
import { Tunnel } from '../../src/tunnel/tunnel.js';
import { carry, linkPair, RECORD, same, secretsFor, world } from './world.js';

const MESSAGES = ['the first secret', 'the second secret', 'the third secret'].map((text) =>
  Buffer.from(text),
);

const WRONG_MAC = "a tcp link failed its proof: the challenge's MAC is wrong";

test('a flipped bit in any frame changes nothing that is delivered', async () => {
  const flips = fc.record({ frame: fc.nat(10), byte: fc.nat(70), bit: fc.nat(7) });
  const property = fc.asyncProperty(flips, async (flip) => {
    const { clock, a, b, connect } = world();
    let count = 0;
    const spoil = (frame) => {
      const copy = Buffer.from(frame);
      if (count++ === flip.frame) copy[flip.byte % copy.length] ^= 1 << flip.bit;
      return [copy];
    };
    connect({ spoil });
    clock.after(1000, () => connect());
    return same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES);
  });
  await fc.assert(property, { numRuns: 300 });
});

test('arbitrary frames, before or after the proof, deliver nothing and break nothing', async () => {
  const junk = fc
    .tuple(fc.nat(5), fc.uint8Array({ maxLength: 80, size: 'max' }))
    .map(([type, body]) => Buffer.of(type, ...body));
  const property = fc.asyncProperty(
    fc.array(fc.oneof(junk, fc.uint8Array())),
    fc.nat(100),
    async (frames, at) => {
      const { clock, a, b, connect } = world();
      const ends = connect();
      await clock.run(at);
      for (const frame of frames) for (const end of ends) end.listener.frame(frame);
      connect();
      return same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES) && !a.signal.aborted;
    },
  );
  await fc.assert(property, { numRuns: 200 });
});

test('no plaintext is on the link', async () => {
  const { clock, a, b, connect } = world();
  const [end] = connect();
  await clock.finish(carry(a, b, MESSAGES));
  await clock.finish(a.close({ code: 'disk', message: 'a secret name' }));
  expect(end.sent.length).toBeGreaterThan(5);
  expect(Buffer.concat(end.sent).includes('secret')).toBe(false);
});

test('a stranger with other keys is told nothing and gets no link', async () => {
  const { clock, a, log } = world();
  const stranger = new Tunnel({
    secrets: secretsFor('guest', 'other'),
    clock,
    timeoutMs: 1,
    log: () => 0,
  });
  const [ours, theirs] = linkPair(clock);
  a.attach(ours, { accepted: true });
  stranger.attach(theirs);
  await clock.run(1000);
  expect([ours.sent, ours.open, log]).toEqual([[], false, [WRONG_MAC]]);
});

test('a mirror is no peer', async () => {
  const { clock, a, log } = world();
  const [ours, mirror] = linkPair(clock);
  mirror.listen({ frame: (frame) => mirror.send([frame]), closed: () => 0 });
  a.attach(ours);
  await clock.run(1000);
  expect([ours.open, log]).toEqual([false, [WRONG_MAC]]);
});

test('a recording of one link does not prove another', async () => {
  const { clock, a, b, connect } = world();
  const [recorded] = connect();
  await clock.finish(carry(a, b, MESSAGES));
  const [replayer, ours] = linkPair(clock);
  b.attach(ours, { accepted: true });
  for (const frame of recorded.sent) replayer.send([frame]);
  await clock.run(1000);
  expect([ours.open, b.links.length]).toEqual([false, 1]);
});

test('a reflected record is refused', async () => {
  const { clock, a, connect, log } = world();
  const [end] = connect();
  await clock.finish(a.send(MESSAGES[0]));
  end.listener.frame(end.sent.find((frame) => frame[0] === RECORD));
  await clock.run(10);
  expect(log).toContain('link 1 down: forged record');
});

test('a crowd of silent strangers is bounded and does not keep the peer out', async () => {
  const { clock, a, b, connect } = world();
  const strangers = Array.from({ length: 500 }, () => linkPair(clock)[0]);
  for (const end of strangers) b.attach(end, { accepted: true });
  expect(strangers.filter((end) => end.open)).toHaveLength(64);
  connect();
  expect(same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES)).toBe(true);
});

test.each([
  ['past its credit', Array.from({ length: BUFFER_BYTES / 2 ** 20 }, (_, i) => i), 2 ** 20],
  ['far ahead', [2 ** 40], 1],
])('a peer that sends %s is refused', async (_, numbers, size) => {
  const { clock, b, connect } = world();
  const [end] = connect();
  await clock.run(100);
  const sealer = new Sealer(secretsFor('host'), 'record');
  for (const number of numbers)
    end.send(recordFrame(1, number, await sealer.seal(number, new Uint8Array(size))));
  await clock.run(100);
  expect(b.signal.reason).toMatchObject({ code: 'protocol' });
});

test('each direction, purpose and run of records has a key of its own', async () => {
  const labels = [];
  const derive = (label) => (labels.push(label), secretsFor().derive(label));
  for (const role of ['host', 'guest']) {
    const sealer = new Sealer({ role, cipher: nodeCipher, derive }, 'record');
    for (const number of [0, RECORDS_PER_KEY - 1, RECORDS_PER_KEY]) await sealer.seal(number, MESSAGES[0]);
  }
  expect(labels).toEqual(['record sender 0', 'record sender 1', 'record receiver 0', 'record receiver 1']);
});

test('the three ciphers agree, and each refuses a wrong tag', async () => {
  const ciphers = [nodeCipher, webCipher(crypto.subtle), await scriptCipher()];
  const [key, nonce] = [Buffer.alloc(32, 1), Buffer.alloc(12, 2)];
  const sealed = Buffer.concat(await nodeCipher(key).seal(nonce, MESSAGES[0]));
  for (const aead of ciphers.map((cipher) => cipher(key))) {
    expect(Buffer.concat(await aead.seal(nonce, MESSAGES[0]))).toEqual(sealed);
    const reused = Buffer.from(sealed);
    const opening = aead.open(nonce, reused);
    reused.fill(0);
    expect(Buffer.from(await opening)).toEqual(MESSAGES[0]);
    expect(await aead.open(nonce, reused)).toBeUndefined();
  }
});

test('WebCrypto has read its input at once, also while its key is still being imported', async () => {
  const [key, nonce, reused] = [Buffer.alloc(32, 1), Buffer.alloc(12, 2), Buffer.from(MESSAGES[0])];
  const sealing = webCipher(crypto.subtle)(key).seal(nonce, reused);
  reused.fill(0xff);
  expect(Buffer.concat(await sealing)).toEqual(Buffer.concat(await nodeCipher(key).seal(nonce, MESSAGES[0])));
});

test('a flood of made-up repeats draws one status', async () => {
  const { clock, a, b, connect } = world();
  const [, far] = connect();
  await clock.finish(carry(a, b, MESSAGES));
  const before = far.sent.length;
  for (let count = 0; count < 1000; count++)
    far.listener.frame(Buffer.concat(recordFrame(1, 0, [Buffer.alloc(17)])));
  await clock.run(150);
  expect(far.sent.length - before).toBe(1);
});

test('a peer cannot keep any number of links open', async () => {
  const { clock, a, b, connect } = world();
  for (let count = 0; count < 60; count++) connect();
  expect(same(await clock.finish(carry(a, b, MESSAGES)), MESSAGES)).toBe(true);
  expect(b.links.length).toBeLessThanOrEqual(48);
});

test("Node's HMAC and the portable one agree", () => {
  const key = new Uint8Array(32).fill(7);
  const parts = [new Uint8Array(16).fill(1), new Uint8Array(0), MESSAGES[0]];
  expect(new Uint8Array(nodeHmac(key, parts))).toEqual(portableHmac(key, parts));
});
