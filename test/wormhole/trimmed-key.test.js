// A handshake whose shared point ends in a zero byte, for which wormhole-william derives a key of its own.
import { createHash, hkdfSync } from 'node:crypto';
import { ed25519 } from '@noble/curves/ed25519.js';
import { expect, test } from 'vitest';
import { scoped } from '../../src/connection/index.js';
import { wormholePlatform } from '../../src/node/wormhole/platform.js';
import { APP_ID, phaseKey } from '../../src/wormhole/keys.js';
import { Mailbox } from '../../src/wormhole/mailbox.js';
import { setUp } from '../../src/wormhole/setup.js';
import { CODE, site } from './support.js';

const { Point } = ed25519;
const S = Point.fromHex('6f00dae87c1be1a73b5922ef431cd8f57879569c222d22b1cd71e8546ab8e6f1');
const sha256 = (data) => createHash('sha256').update(data).digest();

/** Answers nt's message with the first secret that gives such a point, and hashes `length` bytes of each point. */
function answer(theirs, length) {
  const wide = Buffer.from(hkdfSync('sha256', CODE, '', 'SPAKE2 pw', 48));
  const blinding = S.multiply(Point.Fn.create(BigInt(`0x${wide.toString('hex')}`)));
  const step = Point.fromBytes(theirs).subtract(blinding);
  let [secret, shared] = [1n, step];
  while (shared.toBytes().findLastIndex(Boolean) !== 30) [secret, shared] = [secret + 1n, shared.add(step)];
  const ours = Buffer.from(Point.BASE.multiply(secret).add(blinding).toBytes());
  const points = [...[ours, theirs].sort(Buffer.compare), shared.toBytes()];
  const transcript = [sha256(CODE), sha256(APP_ID), ...points.map((bytes) => bytes.subarray(0, length))];
  return { ours, key: sha256(Buffer.concat(transcript)) };
}

test.for([
  { peer: 'wormhole-william', length: 31, provesFirst: true },
  { peer: 'magic-wormhole', length: 32, provesFirst: true },
  { peer: 'another nt', length: 32, provesFirst: false },
])('nt agrees on the key with $peer', async ({ length, provesFirst }) => {
  const { mailbox: server, receive } = await site();
  const received = receive({ memory: true });
  const options = { server: server.url };
  await scoped(options, async (scope) => {
    const setup = setUp('sender', wormholePlatform(options, scope.reporter), options, scope);
    const { signal, platform } = setup;
    const mailbox = new Mailbox(CODE.split('-')[0], setup);
    await mailbox.open(signal);
    const { pake_v1 } = JSON.parse(Buffer.from((await mailbox.get('pake', signal)).body));
    const { ours, key } = answer(Buffer.from(pake_v1, 'hex').subarray(1), length);
    mailbox.add('pake', Buffer.from(JSON.stringify({ pake_v1: `53${ours.toString('hex')}` })));
    if (!provesFirst) await mailbox.get('version', signal);

    for (const [phase, value] of Object.entries({ version: {}, 0: { offer: { message: 'hi' } } })) {
      const plain = Buffer.from(JSON.stringify(value));
      const [nonce, box] = [Buffer.alloc(24), Buffer.alloc(plain.length + 16)];
      platform.secretbox.seal(phaseKey(key, mailbox.side, phase), nonce, plain, box);
      mailbox.add(phase, Buffer.concat([nonce, box]));
    }
    const { side, body } = await mailbox.get('version', signal);
    const [nonce, box, plain] = [body.subarray(0, 24), body.subarray(24), Buffer.alloc(body.length - 40)];
    const isOpened = platform.secretbox.open(phaseKey(key, side, 'version'), nonce, box, plain);
    const { failed, text } = await received;
    await mailbox.close();
    expect({ isOpened, failed, text }).toEqual({ isOpened: true, failed: undefined, text: 'hi' });
  });
});
