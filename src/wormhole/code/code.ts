// A magic-wormhole code is a nameplate, which is a number, then a dash and any text. All of it is the password.
import { NtError } from '../../base/errors.js';
import { badCode } from '../../code/code.js';
import { MIN_WORDS } from '../../code/issued.js';
import { tidy } from '../../code/tidy.js';
import { findWord } from '../../code/words.js';
import { ALL_WORDS, wordsAt } from './words.js';

export interface WormholeCode {
  text: string;
  nameplate: string;
  /** Whether it is made of listed words, as the codes that clients issue are. */
  issued: boolean;
}

const USUAL_WORDS = 2;
const MAX_WORDS = 16;
const MAX_CODE_CHARACTERS = 256;
const SHAPE = /^(\d{1,16})-\S*$/;

export const isListed = (word: string): boolean => ALL_WORDS.includes(word);
const isOurs = (word: string): boolean => findWord(word) !== undefined;

export function checkWordCount(count: number | undefined): void {
  if (count === undefined || (Number.isInteger(count) && count >= USUAL_WORDS && count <= MAX_WORDS)) return;
  throw new NtError('usage', `A magic-wormhole code has from ${USUAL_WORDS} to ${MAX_WORDS} words.`);
}

export function makeCode(nameplate: string, count = USUAL_WORDS): WormholeCode {
  const drawn = crypto.getRandomValues(new Uint8Array(count));
  const words = Array.from(drawn, (index, place) => wordsAt(place)[index]);
  return { text: [nameplate, ...words].join('-'), nameplate, issued: true };
}

/** Listed words are forgiven their case and spacing. Any other code is taken exactly as it is. */
export function readCode(input: string): WormholeCode {
  if (typeof input !== 'string') throw new NtError('usage', 'The code must be a string.');
  if (input.length > MAX_CODE_CHARACTERS) throw badCode('The code is too long.');
  const words = wordsOf(input);
  const issued = words.length > 0 && words.every(isListed);
  const text = issued ? tidy(input) : input.trim().normalize('NFC');
  const nameplate = SHAPE.exec(text)?.[1];
  if (nameplate !== undefined) return { text, nameplate, issued };
  throw badCode('This is not a magic-wormhole code, which is a number, a dash, and words with no spaces.');
}

/** A code that the sender chose. */
export function chooseCode(input: string): WormholeCode {
  const code = readCode(input);
  if (code.text === `${code.nameplate}-`) throw badCode('The code needs a secret after its number.');
  return code;
}

/**
 * Whether this is a code that a magic-wormhole client issued. An nt code never is, even a mistyped one.
 * Throws `bad-code` for one that is nearly so.
 */
export function isIssuedCode(input: string): boolean {
  const words = wordsOf(input.slice(0, MAX_CODE_CHARACTERS));
  const listed = words.filter(isListed).length;
  const ours = words.filter(isOurs).length;
  if (words.length < USUAL_WORDS || (words.length >= MIN_WORDS && ours >= listed)) return false;
  if (listed === words.length) return true;
  if (listed <= ours) return false;
  const place = words.findIndex((word) => !isListed(word)) + 1;
  throw badCode(
    `Word ${place} of the code is not in magic-wormhole's word list.`,
    'Check the code: it has not been spent. If the sender chose it, add --wormhole.',
  );
}

/** The ways to finish the word being typed, each as the whole line. */
export function completeCode(partial: string): string[] {
  const [nameplate = '', ...typed] = partial
    .trimStart()
    .toLowerCase()
    .split(/[\s-]+/);
  const begun = typed.pop();
  if (!/^\d+$/.test(nameplate) || !begun || !typed.every(isListed)) return [];
  return wordsAt(typed.length)
    .filter((word) => word.startsWith(begun))
    .map((word) => partial + word.slice(begun.length));
}

/** What follows the number. Nothing, if there is no number. */
function wordsOf(input: string): string[] {
  const [nameplate = '', ...words] = tidy(input).split('-');
  return /^\d+$/.test(nameplate) ? words : [];
}
