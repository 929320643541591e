import { expect, test } from 'vitest';
import { NEVER } from '../../../src/base/waiting.js';
import { slowedGuesses } from '../../../src/contacts/drops/guesses.js';
import { emptyBook, memoryStore } from '../../../src/contacts/store.js';

const HOUR = 3_600_000;

/** Time passes only in waits, and each guess is at a freshly started inbox. */
function drop() {
  const store = memoryStore({ ...emptyBook(), drops: [{ name: 'box', verifier: {} }] });
  const self = { store, time: 100 * HOUR, frozen: false };
  const clock = {
    after(ms, action) {
      if (!self.frozen) self.time += ms;
      setImmediate(action);
      return () => {};
    },
  };
  const context = { clock, reporter: { emit() {}, log() {} }, now: () => self.time };
  self.spend = () => slowedGuesses(store, 'box', context).spend(NEVER);
  /** Resolves with the seconds that the guess had to wait. */
  self.guess = async (result) => {
    const since = self.time;
    let settle;
    while (!settle) settle = await self.spend().catch(({ code }) => void expect(code).toBe('limit'));
    await settle(result);
    return (self.time - since) / 1000;
  };
  self.guesses = async (count, result) => {
    const waits = [];
    while (waits.length < count) waits.push(await self.guess(result));
    return waits;
  };
  return self;
}

test('wrong guesses slow down to one a minute, over restarts', async () => {
  expect(await drop().guesses(14, 'wrong')).toEqual([0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 32, 60, 60, 60]);
});

test('guesses in parallel, or cut short by a kill, count as wrong', async () => {
  const box = Object.assign(drop(), { frozen: true });
  const results = await Promise.allSettled(Array.from({ length: 20 }, box.spend));
  expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(5);
});

test('right guesses cost nothing, and forgive nothing', async () => {
  const box = drop();
  expect(await box.guesses(8, 'right')).toEqual(Array(8).fill(0));
  await box.guesses(8, 'wrong');
  expect([await box.guesses(2, 'right'), await box.guesses(2, 'wrong')]).toEqual([
    [8, 0],
    [0, 16],
  ]);
});

test('time forgives, and a clock that is set back shuts nobody out', async () => {
  const box = drop();
  await box.guesses(11, 'wrong');
  box.time -= 50 * HOUR;
  expect(await box.guess('wrong')).toBe(60);
  box.time += 11 * HOUR;
  expect(await box.guesses(6, 'wrong')).toEqual([0, 0, 0, 0, 0, 1]);
});

test('no guess is allowed that cannot be recorded', async () => {
  const box = drop();
  box.store.update = () => Promise.reject(new Error('disk full'));
  await expect(box.spend()).rejects.toThrow('disk full');
});
