// A recorder with a quantum computer can solve for the host's SPAKE2 scalar. Here it is handed over.
import { expect, test } from 'vitest';
import { systemClock } from '../../src/base/clock.js';
import { nodeCipher } from '../../src/node/platform/cipher.js';
import { parseFrame } from '../../src/tunnel/frames.js';
import { Sealer } from '../../src/tunnel/crypto/keys.js';
import { Tunnel } from '../../src/tunnel/tunnel.js';
import { noise } from '../support/scratch.js';
import { party } from './by-the-book.js';
import { bodyOf, fieldsOf, MODES, shake, unhex } from './peers.js';

const PAYLOAD = 'the contents of a file';
const secretsOf = (role, { derive }) => ({ role, derive, cipher: nodeCipher });

/** Sends the payload through real tunnels, and resolves with its record as it crossed the link. */
async function recordOnTheLink({ host, guest }) {
  const frames = [];
  const listeners = [];
  const tunnels = [secretsOf('host', host.keys), secretsOf('guest', guest.keys)].map((secrets, end) => {
    const tunnel = new Tunnel({ secrets, clock: systemClock, timeoutMs: 60_000, log() {} });
    tunnel.attach({
      path: 'tcp',
      listen: (listener) => (listeners[end] = listener),
      send(parts) {
        const frame = Buffer.concat(parts);
        frames.push(parseFrame(frame));
        setImmediate(() => listeners[1 - end].frame(frame));
      },
      close() {},
    });
    return tunnel;
  });
  await tunnels[0].send(Buffer.from(PAYLOAD));
  expect(String(await tunnels[1].receive())).toBe(PAYLOAD);
  await Promise.all(tunnels.map((tunnel) => tunnel.close({ code: 'done', message: '' })));
  return frames.find(({ type }) => type === 'record');
}

/** Derives keys from the recording, the code and SPAKE2's secrets, and tries them on a real record. */
async function openWithSpake2Alone(mode) {
  // The scalar is the first thing that a side draws.
  const { share, schedule } = party('host', mode.pq, noise('recorded sender')(48));
  const result = await shake({ ...mode, host: { seed: 'recorded' } });
  const [start, reply, confirm, reveal] = result.messages;
  expect(share).toBe(fieldsOf(start).share);

  const keys = schedule([start, reply, bodyOf(confirm)]).keys(unhex(fieldsOf(reveal).nonce));
  const { number, sealed } = await recordOnTheLink(result);
  return new Sealer(secretsOf('guest', keys), 'record').open(number, sealed);
}

test('the SPAKE2 key opens a record of the default mode', async () => {
  expect(String(await openWithSpake2Alone(MODES.classic))).toBe(PAYLOAD);
});

test.each(['x-wing', 'x25519-kyber768'])(
  'the SPAKE2 key alone cannot open a record under %s',
  async (name) => {
    expect(await openWithSpake2Alone(MODES[name])).toBeUndefined();
  },
);
