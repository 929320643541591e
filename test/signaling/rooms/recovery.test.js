// Slots across a restart, as the routes show them.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually, metric, mint, post, redeem, startServer } from '../support/clients.js';

const signingKey = 'k'.repeat(32);
const restore = (url, { code, appID, expiresAt, signature }) =>
  post(url, '/rendezvous/restore', { code, appID, expiresAt, signature });

/** Mints, and replaces the server with a new one. Its first seconds last until `recovered` is called. */
async function restarted({ count = 1, ttl, ...options } = {}) {
  const first = await startServer({ signingKey, stun: false });
  const slots = await Promise.all(Array.from({ length: count }, () => mint(first.url, { ttl })));
  await first.close();
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  const { url } = await startServer({ signingKey, stun: false, port: first.port, ...options });
  return { url, slots, slot: slots[0], recovered: () => vi.advanceTimersByTime(4000) };
}

test('a guest that comes before its host is kept waiting, and then let in', async () => {
  const { url, slot } = await restarted();
  const early = redeem(url, slot.code);
  expect(await Promise.race([early, sleep(200, 'waiting')])).toBe('waiting');
  expect((await restore(url, slot)).status).toBe(200);
  expect(await early).toMatchObject({ appID: slot.appID, expiresAt: slot.expiresAt });
});

test('a slot that does not come back is unknown after 4 s, and guesses are limited meanwhile', async () => {
  const { url, recovered } = await restarted({ limits: { failedRedeemsPerAddress: 2 } });
  const guesses = ['11111', '22222', '33333'].map((code) => redeem(url, code));
  expect((await Promise.race(guesses)).status).toBe(429);
  recovered();
  expect((await Promise.all(guesses)).map(({ status }) => status).sort()).toEqual([410, 410, 429]);
});

test('restoring a used slot does not revive it', async () => {
  const { url, slot } = await restarted();
  await restore(url, slot);
  expect((await redeem(url, slot.code)).status).toBe(200);
  expect((await restore(url, slot)).status).toBe(200);
  expect((await redeem(url, slot.code)).status).toBe(410);
  expect(await metric(url, 'nt_codes_restored_total')).toBe(1);
});

test("nobody can take another's slot, move its own, or make it last longer", async () => {
  const { url, slots, recovered } = await restarted({ count: 2 });
  const [theirs, ours] = slots;
  const elsewhere = await mint((await startServer({ signingKey })).url);
  for (const forged of [
    { ...ours, code: theirs.code },
    { ...theirs, signature: ours.signature },
    { ...theirs, signature: '' },
    { ...ours, appID: randomUUID() },
    { ...ours, expiresAt: '2999-01-01T00:00:00.000Z' },
    elsewhere,
  ])
    expect((await restore(url, forged)).status).toBe(410);
  recovered();
  for (const { code } of slots) expect((await redeem(url, code)).status).toBe(410);
});

test('an expired slot is not restored', async () => {
  const { url, slot } = await restarted({ ttl: 0.001 });
  await eventually(() => expect(Date.now()).toBeGreaterThan(Date.parse(slot.expiresAt)));
  expect((await restore(url, slot)).status).toBe(410);
});

test.for([
  ['codesPerAddress', 429],
  ['codes', 503],
])('a restored slot counts once toward %s', async ([limit, refusal]) => {
  const { url, slots } = await restarted({ count: 3, limits: { [limit]: 2 } });
  const statuses = [];
  for (const index of [0, 0, 0, 1, 2]) statuses.push((await restore(url, slots[index])).status);
  expect([...statuses, (await mint(url)).status]).toEqual([200, 200, 200, 200, refusal, refusal]);
});

test('minting in bulk just after a restart gets no short slots, whose hosts may be coming back', async () => {
  const { url, recovered } = await restarted({ limits: { failedRedeemsPerAddress: 2 } });
  const digits = async () => (await mint(url)).code.length;
  expect([await digits(), await digits(), await digits()]).toEqual([4, 4, 8]);
  recovered();
  expect(await digits()).toBe(4);
});
