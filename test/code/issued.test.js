import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { catchesMistakes, withCheck } from '../../src/code/check.js';
import { checkWordCount, makeCode, parseCode } from '../../src/code/index.js';
import { WORDS } from '../../src/code/words.js';

const slots = fc.stringMatching(/^\d{1,8}$/);
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];

/** Checks a property of fresh codes, for slots of every length and both modes. */
function forCodes(numRuns, check) {
  const property = fc.property(slots, fc.boolean(), fc.integer({ min: 3, max: 5 }), (slot, pq, words) => {
    check(makeCode(slot, { pq, words }));
  });
  fc.assert(property, { numRuns });
}

/** The texts that are read as some other code, instead of being refused or put right. */
function misread(code, texts) {
  return texts.filter((text) => {
    try {
      return parseCode(text).text !== code.text;
    } catch (error) {
      return error.code !== 'bad-code';
    }
  });
}

describe('making a code', () => {
  test('gives the slot and three words, of which only the words are the secret', () => {
    const { text, room, secret, pq } = makeCode('0042');
    expect(secret).toMatch(/^[a-z]+-[a-z]+-[a-z]+$/);
    expect({ text, room, pq }).toEqual({ text: `0042-${secret}`, room: { slot: '0042' }, pq: false });
  });

  test('ends a post-quantum code in -pq', () => {
    expect(makeCode('7', { pq: true, words: 16 }).text).toMatch(/^7(-[a-z]{3,8}){16}-pq$/);
  });

  test('gives what reading gives', () => {
    forCodes(200, (code) => expect(parseCode(code.text)).toEqual(code));
  });

  test('draws from the whole list, in every position', () => {
    const codes = Array.from({ length: 600 }, () => makeCode('4932').secret.split('-'));
    for (const position of [0, 1, 2]) {
      const indexes = codes.map((words) => WORDS.indexOf(words[position]));
      expect(new Set(indexes.map((index) => index >> 8)).size).toBe(8);
      expect(new Set(indexes).size).toBeGreaterThan(450);
    }
  });

  test('rules out under a tenth of the secrets for the sake of the check', () => {
    const draws = fc.sample(fc.noBias(fc.array(fc.nat(2047), { minLength: 3, maxLength: 3 })), 1000);
    const kept = draws.filter((words) =>
      catchesMistakes(withCheck({ slot: '4932', purpose: 'send', pq: false, words })),
    );
    expect(kept.length).toBeGreaterThan(900);
  });

  test('ends for a slot that has the same check with a digit left out', () => {
    const words = [1, 2, 3];
    const checked = (slot) => withCheck({ slot, purpose: 'send', pq: false, words }).words.join();
    const slot = Array.from({ length: 9000 }, (_, n) => String(1000 + n)).find((digits) =>
      [0, 1, 2, 3].some((at) => checked(digits) === checked([...digits].toSpliced(at, 1).join(''))),
    );
    expect(makeCode(slot).room).toEqual({ slot });
  });

  test.each([2, 17, 3.5, NaN, '4'])('refuses %o words', (count) => {
    expect(() => checkWordCount(count)).toThrow(expect.objectContaining({ code: 'usage' }));
  });

  test.each(['', '123456789', '12a4', '12\n'])('refuses the slot %j from a server', (slot) => {
    expect(() => makeCode(slot)).toThrow(expect.objectContaining({ code: 'signaling' }));
  });
});

describe('the check catches every', () => {
  test('slot digit that is wrong or swapped with another', () => {
    forCodes(40, (code) => {
      const digits = [...code.room.slot];
      const wrong = digits.flatMap((digit, at) => [
        ...[...'0123456789'].map((other) => digits.with(at, other)),
        ...digits.map((other, place) => digits.with(at, other).with(place, digit)),
        ...(digits.length > 1 ? [digits.with(at, 'o')] : []),
      ]);
      const rest = code.text.slice(digits.length);
      expect(
        misread(
          code,
          wrong.map((slot) => slot.join('') + rest),
        ),
      ).toEqual([]);
    });
  });

  test('-pq that is left off or added', () => {
    forCodes(150, (code) => {
      expect(misread(code, [code.pq ? code.text.slice(0, -3) : `${code.text}-pq`])).toEqual([]);
    });
  });

  test('word that is left out or swapped with another', () => {
    forCodes(150, (code) => {
      const words = code.secret.split('-');
      const wrong = words.flatMap((word, at) => [
        words.toSpliced(at, 1),
        ...words.map((other, place) => words.with(at, other).with(place, word)),
      ]);
      expect(
        misread(
          code,
          wrong.map((some) => code.text.replace(code.secret, some.join('-'))),
        ),
      ).toEqual([]);
    });
  });

  test('wrong letter that makes another word of the list', () => {
    const list = new Set(WORDS);
    forCodes(200, (code) => {
      const words = code.secret.split('-');
      const wrong = words.flatMap((word, at) =>
        [...word]
          .flatMap((_, place) => LETTERS.map((letter) => [...word].with(place, letter).join('')))
          .filter((other) => list.has(other))
          .map((other) => words.with(at, other)),
      );
      expect(
        misread(
          code,
          wrong.map((some) => code.text.replace(code.secret, some.join('-'))),
        ),
      ).toEqual([]);
    });
  });
});
