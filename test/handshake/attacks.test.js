import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { handshake, prepareHandshake } from '../../src/handshake/index.js';
import { ABORT, ANY_START, CONFIRM, decode, START, REPLY, REVEAL } from '../../src/handshake/messages.js';
import { bookReceiver, emptyShare } from './by-the-book.js';
import { BINDING, fieldsOf, messageOf, MODES, NEVER, rewriting, shake, side, channels } from './peers.js';

const REFUSED = /^(wrong-code|protocol|version)$/;
const codes = ({ host, guest }) => [host.error?.code, guest.error?.code];

/** The guest has finished by the time of the last message, so then only the host can refuse. */
function expectRefused({ host, guest }, index) {
  for (const { error } of index === 3 ? [host] : [host, guest]) {
    expect(error).toBeInstanceOf(NtError);
    expect(error.code).toMatch(REFUSED);
  }
}

describe('someone in the middle', () => {
  test.each(Object.keys(MODES))(
    'who knows the %s code gets different digits on the two sides',
    async (name) => {
      const [left, right] = await Promise.all([
        shake({ ...MODES[name], host: { seed: 'victim' }, guest: { seed: 'attacker' } }),
        shake({ ...MODES[name], host: { seed: 'attacker' }, guest: { seed: 'victim' } }),
      ]);
      expect(left.host.keys.sas).not.toBe(right.guest.keys.sas);
    },
  );

  test('who knows the code cannot pick a nonce after seeing the other', async () => {
    const { host, guest } = channels();
    const cheat = bookReceiver(guest, { reveal: { nonce: '00'.repeat(32) } });
    const [{ error }] = await Promise.all([side('host', host), cheat]);
    expect(error).toMatchObject({ code: 'wrong-code', message: expect.stringContaining('commitment') });
  });

  test('who knows the code cannot steer the digits by padding the reveal', async () => {
    const { host, guest } = channels();
    const cheat = bookReceiver(guest, { reveal: { padding: 'chosen last' } });
    const [{ keys }, fixedByTheCommitment] = await Promise.all([side('host', host), cheat]);
    expect(keys.sas).toBe(fixedByTheCommitment.sas);
  });

  test('cannot strip post-quantum mode from the start', async () => {
    const relay = rewriting(0, { pq: false, kem: undefined });
    expect(codes(await shake({ pq: true, relay }))).toEqual(['wrong-code', 'wrong-code']);
  });

  test("cannot strip it from both the start and the guest's code", async () => {
    const relay = rewriting(0, { pq: false, kem: undefined });
    expectRefused(await shake({ host: { pq: true }, relay }));
  });

  test.each([
    ['the KEM', 0, { kem: 0x0030 }],
    ['the versions', 0, { versions: [1, 2] }],
    ['the chosen version', 1, { version: 0 }],
    ['the public key', 1, { publicKey: undefined }],
    ['the public key', 1, { publicKey: 'ff'.repeat(1216) }],
    ['the public key', 1, { publicKey: '00' }],
    ['the encapsulation', 2, { enc: undefined }],
    ['the encapsulation', 2, { enc: '00'.repeat(1120) }],
    ['the encapsulation', 2, { enc: '' }],
    ...[0, 1, 2, 3].map((index) => ['an unknown field', index, { added: 1 }]),
  ])('cannot change %s in message %i', async (_, index, changes) => {
    expectRefused(await shake({ pq: true, relay: rewriting(index, changes) }), index);
  });

  test.each([0, 1, 2, 3])(
    'cannot replay message %i of an earlier handshake under the same code',
    async (target) => {
      const { messages } = await shake();
      const relay = (message, index) => (index === target ? messages[target] : message);
      expectRefused(await shake({ relay }), target);
    },
  );

  test.each([1, 2, 3])('cannot reflect a message back in place of message %i', async (target) => {
    const seen = [];
    const relay = (message, index) => (seen.push(message), index === target ? seen[target - 1] : message);
    expectRefused(await shake({ relay }), target);
  });

  test("cannot pass the host's own share off as the guest's", async () => {
    let share;
    const relay = (message, index) => {
      share ??= fieldsOf(message).share;
      return rewriting(1, { share })(message, index);
    };
    expect(codes(await shake({ relay }))).toEqual(['wrong-code', 'wrong-code']);
  });
});

describe('a flipped bit is refused', () => {
  const flipping = (target, place, bit) => (message, index) => {
    const at = place % message.length;
    return index === target ? Uint8Array.from(message).with(at, message[at] ^ (1 << bit)) : message;
  };

  test.for([
    ['classic', 48],
    ['x-wing', 16],
    ['x25519-kyber768', 8],
  ])('anywhere in a %s handshake', async ([name, numRuns]) => {
    const flips = fc.noBias(fc.tuple(fc.nat(3), fc.nat(1e6), fc.nat(7)));
    const property = fc.asyncProperty(flips, async (flip) => {
      expectRefused(await shake({ ...MODES[name], seed: 1, relay: flipping(...flip) }), flip[0]);
    });
    await fc.assert(property, { numRuns });
  });
});

describe.each([
  [0, 'host'],
  [1, 'guest'],
])('the share of message %i', (index, role) => {
  test.each([
    ['off the curve', `04${'01'.repeat(64)}`],
    ['all zeros', `04${'00'.repeat(64)}`],
    ['the point at infinity', '00'],
    ['compressed', '036b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296'],
    ['outside the field', `04${'ff'.repeat(64)}`],
  ])('is refused when it is %s', async (_, share) => {
    expect(codes(await shake({ relay: rewriting(index, { share }) }))).toEqual(['protocol', 'protocol']);
  });

  test('is refused when it cancels out', async () => {
    const relay = rewriting(index, { share: emptyShare(role) });
    expect(codes(await shake({ relay }))).toEqual(['wrong-code', 'wrong-code']);
  });
});

describe('a guesser cannot hide its failure from the host', () => {
  const guess = async (leave) => {
    const { host, guest } = channels();
    const outcome = side('host', host);
    await guest.receive(NEVER);
    guest.send((await shake()).messages[1]);
    await guest.receive(NEVER);
    leave(host.inbox);
    return (await outcome).error.code;
  };

  test('by leaving', async () => {
    expect(await guess((inbox) => inbox.fail(new NtError('cancelled', 'It left.')))).toBe('wrong-code');
  });

  test('by falling silent', async () => {
    expect(await guess((inbox) => inbox.fail(new NtError('peer-lost', 'It is late.')))).toBe('wrong-code');
  });

  test.each(['version', 'kem', 'protocol'])('by giving the reason "%s"', async (reason) => {
    expect(await guess((inbox) => inbox.push(messageOf(0, { reason, versions: [2] })))).toBe('wrong-code');
  });
});

test('a share that cancels out draws nothing from the guest that a wrong guess does not', async () => {
  const { host, guest, messages } = channels(rewriting(0, { share: emptyShare('host') }));
  const outcome = side('guest', guest);
  host.send((await shake()).messages[0]);
  await host.receive(NEVER);
  guest.inbox.fail(new NtError('cancelled', 'It left.'));
  expect([(await outcome).error.code, messages.length - 1]).toEqual(['cancelled', 1]);
});

describe('arbitrary bytes', () => {
  const names = fc.constantFrom('versions', 'version', 'pq', 'kem', 'share', 'nonce', 'enc', 'reason');
  const garbage = fc.oneof(
    fc.uint8Array(),
    fc
      .tuple(fc.nat(4), fc.oneof(fc.jsonValue(), fc.dictionary(names, fc.jsonValue())))
      .map((parts) => messageOf(...parts)),
  );

  test('never make the parser throw', () => {
    const formats = fc.constantFrom(ABORT, ANY_START, START, REPLY, CONFIRM, REVEAL);
    fc.assert(
      fc.property(formats, garbage, (format, bytes) => void decode(format, bytes)),
      { numRuns: 3000 },
    );
  });

  test('are refused in place of any message', async () => {
    const { messages } = await shake();
    const property = fc.asyncProperty(fc.nat(3), garbage, async (index, bytes) => {
      const role = index % 2 === 0 ? 'guest' : 'host';
      const channel = channels()[role];
      if (index >= 2) channel.inbox.push(messages[index - 2]);
      channel.inbox.push(bytes);
      const shaking = handshake(channel, await prepareHandshake({ role, pq: false }), BINDING, NEVER);
      await expect(shaking).rejects.toMatchObject({ name: 'NtError', code: expect.stringMatching(REFUSED) });
    });
    await fc.assert(property, { numRuns: 50 });
  });

  test('past the size limit are refused, though well formed', async () => {
    const relay = rewriting(0, { padding: 'x'.repeat(32 * 1024) });
    expect(codes(await shake({ relay }))).toEqual(['protocol', 'protocol']);
  });
});
