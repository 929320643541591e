import { wordlist } from '@scure/bip39/wordlists/english.js';

export const WORDS: readonly string[] = wordlist;

/** No two words of the list share their first four letters. */
const STEM_LETTERS = 4;
/** Two more than the longest word: anything longer is not within two slips of one. */
const MAX_TYPED_LETTERS = 10;
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];

const byStem = new Map(WORDS.map((word, index) => [word.slice(0, STEM_LETTERS), index]));

export function wordAt(index: number): string {
  const word = WORDS[index];
  if (word === undefined) throw new RangeError(`There is no word number ${index}.`);
  return word;
}

/** The index of the word that `typed` spells out, or abbreviates to four letters or more. */
export function findWord(typed: string): number | undefined {
  const index = byStem.get(typed.slice(0, STEM_LETTERS));
  return index !== undefined && wordAt(index).startsWith(typed) ? index : undefined;
}

/** Every spelling with one letter wrong, added or left out, or two neighbouring letters swapped. */
function slips(word: string): string[] {
  const spellings: string[] = [];
  for (let at = 0; at <= word.length; at++) {
    const [head, tail, rest] = [word.slice(0, at), word.slice(at), word.slice(at + 1)];
    spellings.push(head + rest, head + rest.charAt(0) + tail.charAt(0) + rest.slice(1));
    for (const letter of LETTERS) spellings.push(head + letter + rest, head + letter + tail);
  }
  return spellings;
}

function wordsAmong(spellings: string[]): number[] {
  return [...new Set(spellings.map(findWord))].filter((index) => index !== undefined);
}

/** The other words that one slip of the finger turns this one into. */
export function lookalikes(index: number): number[] {
  return wordsAmong(slips(wordAt(index))).filter((other) => other !== index);
}

/** The words that `typed`, which is none, may have been meant as. The likeliest come first. */
export function suggestions(typed: string): number[] {
  const sameStem = typed.slice(0, STEM_LETTERS);
  if (typed.length > MAX_TYPED_LETTERS) return wordsAmong([sameStem]);
  const once = slips(typed);
  const near = wordsAmong([...once.filter((slip) => WORDS.includes(slip)), sameStem, ...once]);
  return near.length > 0 ? near : wordsAmong(once.flatMap(slips));
}
