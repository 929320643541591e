import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeCode as makeOurs } from '../../src/code/index.js';
import { WORDS } from '../../src/code/words.js';
import { chooseCode, completeCode, isIssuedCode, makeCode, readCode } from '../../src/wormhole/code/code.js';
import { ALL_WORDS, wordsAt } from '../../src/wormhole/code/words.js';

const badCode = expect.objectContaining({ code: 'bad-code' });

test('each place has 256 words, and no word is in both halves', () => {
  expect([wordsAt(0).length, wordsAt(1).length, new Set(ALL_WORDS).size]).toEqual([256, 256, 512]);
});

test('every code of two words is recognised', () => {
  const codes = wordsAt(0).flatMap((first, at) => [`7-${first}-clockwork`, `7-crossover-${wordsAt(1)[at]}`]);
  expect([...codes, makeCode('12').text].filter((code) => !isIssuedCode(code))).toEqual([]);
  expect(makeCode('12', 5).text).toMatch(/^12(-[a-z]+){5}$/);
});

test('an nt code is never taken for one, even if all its words are in both lists', () => {
  const shared = WORDS.filter((word) => ALL_WORDS.includes(word));
  const words = fc.array(fc.constantFrom(...shared), { minLength: 3, maxLength: 6 });
  fc.assert(fc.property(words, (some) => !isIssuedCode(['4932', ...some].join('-'))));
  for (const pq of [false, true]) expect(isIssuedCode(makeOurs('4932', { pq }).text)).toBe(false);
  for (const code of ['backup-crossover-clockwork', '7-crossover', '7-aa-bb', ''])
    expect(isIssuedCode(code)).toBe(false);
});

test('a mistyped word is caught before the code is spent', () => {
  expect(() => isIssuedCode('7-crossover-clockwrok')).toThrow(badCode);
  expect(() => isIssuedCode('7-crosover-clockwork')).toThrow('Word 1 ');
});

test('listed words are tidied, and any other code is taken as it is', () => {
  expect(readCode(' 7 Crossover–Clockwork. ')).toEqual({
    text: '7-crossover-clockwork',
    nameplate: '7',
    issued: true,
  });
  expect(readCode(' 12-Pass--Word. ')).toEqual({ text: '12-Pass--Word.', nameplate: '12', issued: false });
  expect(readCode('1-cafe\u0301').text).toBe('1-caf\u00e9');
  for (const code of ['', 'aa-bb', '7', '7-aa bb', `7-${'a'.repeat(300)}`])
    expect(() => readCode(code)).toThrow(badCode);
  expect(() => chooseCode('7-')).toThrow(badCode);
});

test.for([
  ['7-cross', ['7-crossover']],
  ['7-crossover-clo', ['7-crossover-clockwork']],
  ['7-clockw', []],
  ['7-zebra-clo', []],
  ['7-', []],
  ['name-cross', []],
])('%s completes to %j', ([typed, lines]) => expect(completeCode(typed)).toEqual(lines));
