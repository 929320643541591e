import { afterEach, expect, test, vi } from 'vitest';
import { MemoryStore } from '../../../signaling/store/memory.js';
import { candidateSlots, expiryIn, reserve } from '../../../signaling/rooms/slots.js';
import { ask, mint, post, redeem, startServer } from '../support/clients.js';

afterEach(() => vi.useRealTimers());

test.for([
  [1, 4],
  [450, 4],
  [451, 5],
  [4501, 6],
  [45_001, 7],
  [450_001, 8],
  [1e9, 8],
])('with %i slots reserved, the next has %i digits', ([reserved, digits]) => {
  const lengths = [...candidateSlots(reserved)].map((slot) => slot.length);
  expect([lengths[0], lengths.at(-1)]).toEqual([digits, 8]);
});

test('a filling server hands out longer slots, each once', async () => {
  const { url } = await startServer();
  const minted = [];
  while (minted.length < 460) minted.push(await mint(url));
  expect(new Set(minted.map(({ code }) => code)).size).toBe(460);
  expect([minted[0].code.length, minted[459].code.length]).toEqual([4, 5]);
  expect((await redeem(url, minted[459].code)).appID).toBe(minted[459].appID);
});

test('a used slot stays reserved for ten minutes past its expiry', async () => {
  vi.useFakeTimers();
  const store = new MemoryStore();
  const reserveFor = (appID) => reserve({ code: '1234', appID, expiresAt: expiryIn(60) }, store);
  await reserveFor('first');
  await store.spend('slot:1234');
  vi.advanceTimersByTime(659_000);
  expect(await reserveFor('second')).toBe('');
  vi.advanceTimersByTime(2000);
  expect(await reserveFor('second')).toBeUndefined();
});

test('a code lives for an hour, or less if asked', async () => {
  const { url } = await startServer();
  for (const [ttl, seconds] of [
    [undefined, 3600],
    [0, 3600],
    [1e300, 3600],
    [600, 600],
  ]) {
    const before = Date.now();
    const mintedAt = Date.parse((await mint(url, { ttl })).expiresAt) - seconds * 1000;
    expect(mintedAt >= before && mintedAt <= Date.now()).toBe(true);
  }
});

test('bad bodies are refused', async () => {
  const { url } = await startServer();
  for (const json of [{ ttl: -1 }, { ttl: 'long' }, null, 5])
    expect((await mint(url, json)).status).toBe(400);
  for (const code of [1234, '123456789', '12 34', undefined])
    expect((await redeem(url, code)).status).toBe(400);
  expect((await post(url, '/rendezvous/code', { padding: 'x'.repeat(5000) })).status).toBe(413);
  expect((await ask(url, '/ws')).status).toBe(426);
});
