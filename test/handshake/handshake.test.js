import { afterEach, describe, expect, test, vi } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { handshake, prepareHandshake } from '../../src/handshake/index.js';
import { sasFrom } from '../../src/handshake/schedule.js';
import {
  BINDING,
  fieldsOf,
  hex,
  messageOf,
  MODES,
  NEVER,
  rewriting,
  shake,
  side,
  channels,
} from './peers.js';

const codes = ({ host, guest }) => [host.error?.code, guest.error?.code];

describe.each(Object.entries(MODES))('%s', (_, mode) => {
  test('gives both sides the same keys and digits in four messages, and new ones each time', async () => {
    const [first, second] = [await shake(mode), await shake(mode)];
    const { keys } = first.host;
    expect(first.messages.map(([type]) => type)).toEqual([1, 2, 3, 4]);
    expect(first.guest.keys).toMatchObject({ version: 1, sas: keys.sas });
    expect(keys.sas).toMatch(/^\d{6}$/);
    expect(keys.derive('a')).toHaveLength(32);
    expect(keys.derive('a')).toEqual(first.guest.keys.derive('a'));
    expect(keys.derive('a')).not.toEqual(keys.derive('b'));
    expect(keys.derive('a')).not.toEqual(second.host.keys.derive('a'));
  });

  test.each([{ secret: 'guitar-ocean-timber' }, { roomId: 'another room' }])(
    'ends as wrong-code on both sides when the guest has %j',
    async (guest) => {
      const result = await shake({ ...mode, guest });
      expect(codes(result)).toEqual(['wrong-code', 'wrong-code']);
      expect(result.host.error.hint).toMatch(/get a new code/);
      // The guest confirms nothing to a host that has not proved itself.
      expect(result.messages.map(([type]) => type)).toEqual([1, 2, 3, 0]);
    },
  );
});

test.each(['host', 'guest'])('-pq on the %s alone ends the attempt on both sides', async (role) => {
  const result = await shake({ [role]: { pq: true } });
  expect(codes(result)).toEqual(['wrong-code', 'wrong-code']);
  for (const { error } of [result.host, result.guest]) expect(error.message).toContain('"-pq"');
});

describe('another release', () => {
  test('that speaks only a newer version is told ours, and this side is told to upgrade', async () => {
    const { host, guest, messages } = channels();
    host.send(messageOf(1, { versions: [2, 3], share: 'of some other curve' }));
    const { error } = await side('guest', guest);
    expect(error).toMatchObject({ code: 'version', message: expect.stringContaining('on this side') });
    expect(fieldsOf(messages[1])).toEqual({ reason: 'version', versions: [1] });
  });

  test.each([
    [[2], 'on this side'],
    [[0], 'on the other side'],
  ])('that refuses with versions %j means an upgrade %s', async (versions, advice) => {
    const { host, guest } = channels();
    guest.send(messageOf(0, { reason: 'version', versions }));
    const { error } = await side('host', host);
    expect(error).toMatchObject({ code: 'version', message: expect.stringContaining(advice) });
  });

  test('that asks for an unknown KEM is refused before the guest uses its share', async () => {
    const result = await shake({ pq: true, relay: rewriting(0, { kem: 0x1234 }) });
    expect(codes(result)).toEqual(['version', 'version']);
    expect(result.messages.map(([type]) => type)).toEqual([1, 0]);
  });
});

describe('without WebCrypto, as in a page on plain http', () => {
  const getRandomValues = crypto.getRandomValues.bind(crypto);
  const removeWebCrypto = () => vi.stubGlobal('crypto', { getRandomValues });
  afterEach(() => vi.unstubAllGlobals());

  test.each(['classic', 'x-wing'])('%s works', async (name) => {
    removeWebCrypto();
    const { host, guest } = await shake(MODES[name]);
    expect(hex(host.keys.derive('a'))).toBe(hex(guest.keys.derive('a')));
  });

  test('the older KEM is refused while preparing', async () => {
    removeWebCrypto();
    const preparing = prepareHandshake({ role: 'host', ...MODES['x25519-kyber768'] });
    await expect(preparing).rejects.toMatchObject({ code: 'usage' });
  });

  test('a guest that is asked for the older KEM tells the host', async () => {
    const relay = (message) => (removeWebCrypto(), message);
    const result = await shake({ ...MODES['x25519-kyber768'], relay });
    expect(codes(result)).toEqual(['version', 'usage']);
    expect(result.host.error.hint).toContain('default KEM');
  });
});

test('an unknown KEM name is a usage error', async () => {
  await expect(prepareHandshake({ role: 'host', pq: true, kem: 'rsa' })).rejects.toMatchObject({
    code: 'usage',
  });
});

test('a share is never used twice, even after an interruption', async () => {
  const { host, messages } = channels();
  const prepared = await prepareHandshake({ role: 'host', pq: false });
  const scope = new AbortController();
  const first = handshake(host, prepared, BINDING, scope.signal);
  scope.abort(new NtError('peer-lost', 'Too late.'));
  await expect(first).rejects.toMatchObject({ code: 'peer-lost' });
  await expect(handshake(host, prepared, BINDING, NEVER)).rejects.toMatchObject({ code: 'internal' });
  expect(messages).toHaveLength(1);
});

test('the SAS keeps leading zeros, and skips the draws that would bias it', () => {
  const from = (...draws) =>
    sasFrom((attempt) => Buffer.from(draws[attempt].toString(16).padStart(8, '0'), 'hex'));
  expect(from(42)).toBe('000042');
  expect(from(4_293_999_999)).toBe('999999');
  expect(from(4_294_000_000, 2 ** 32 - 1, 7)).toBe('000007');
});
