import { NtError } from '../base/errors.js';
import { catchesMistakes, passesCheck, withCheck, type Numbered } from './check.js';
import {
  ALL_TAGS,
  assemble,
  badCode,
  tagParts,
  withoutMode,
  withoutTags,
  type Code,
  type Tags,
} from './code.js';
import { findWord, suggestions, wordAt, WORDS } from './words.js';

export const MIN_WORDS = 3;
const MAX_WORDS = 16;
const MAX_SUGGESTIONS = 3;
const SLOT = /^\d{1,8}$/;
const EXAMPLE = 'A code is a number and three or more words, joined by dashes.';

export function checkWordCount(count: number): void {
  if (Number.isInteger(count) && count >= MIN_WORDS && count <= MAX_WORDS) return;
  throw new NtError('usage', `A code has from ${MIN_WORDS} to ${MAX_WORDS} words.`);
}

function toCode({ slot, words, ...tags }: Numbered): Code {
  return assemble({ slot }, words.map(wordAt).join('-'), tags);
}

/** Draws a fresh secret for a slot. */
export function makeCode(slot: string, options: Partial<Tags> & { words?: number } = {}): Code {
  const { words: count = MIN_WORDS, purpose = 'send', pq = false } = options;
  checkWordCount(count);
  if (!SLOT.test(slot)) throw new NtError('signaling', 'The server gave a slot that is not 1 to 8 digits.');
  for (;;) {
    // The list's length divides 2^16, so every word is as likely.
    const words = Array.from(crypto.getRandomValues(new Uint16Array(count)), (n) => n % WORDS.length);
    const code = withCheck({ slot, purpose, pq, words });
    if (catchesMistakes(code)) return toCode(code);
  }
}

/** The runs of digits and of letters in a tidy code. Any punctuation parts them. */
function partsOf(text: string): string[] {
  return text.match(/\d+(?=\p{L}{3})|[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

/** Whether a tidy code is an issued one, perhaps with a damaged slot, rather than a chosen one. */
export function looksIssued(text: string): boolean {
  if (/^[^\p{L}\p{N}-]*\d+[^\p{L}\p{N}-]*(-|$)/u.test(text)) return true;
  const [first = '', ...rest] = withoutMode(partsOf(text)).parts;
  const nearlyNumber = /^\d*\D?\d*$/.test(first) && /\d/.test(first);
  return nearlyNumber && rest.filter((part) => findWord(part) !== undefined).length >= MIN_WORDS;
}

/** Whether a tidy code has as many parts as the shortest issued one. */
export function hasEnoughParts(text: string): boolean {
  return partsOf(text).length > MIN_WORDS;
}

/** Reads a tidy code that looks issued. */
export function readIssued(text: string): Code {
  const { parts, ...tags } = withoutTags(partsOf(text));
  const [slot = '', ...typed] = parts;
  if (!SLOT.test(slot)) throw badCode('The code must start with a number of up to 8 digits.', EXAMPLE);
  if (typed.length < MIN_WORDS) throw badCode('The code has too few words.', EXAMPLE);
  if (typed.length > MAX_WORDS) throw badCode('The code has too many words.', EXAMPLE);

  const code = { slot, ...tags, words: typed.map((word) => findWord(word) ?? -1) };
  const unknown = code.words.indexOf(-1);
  if (unknown >= 0) throw unknownWord(code, unknown, typed[unknown] ?? '');
  if (passesCheck(code)) return toCode(code);
  const fitting = ALL_TAGS.find((other) => passesCheck({ ...code, ...other }));
  const missing = tagParts(fitting ?? {}).filter((part) => !tagParts(tags).includes(part));
  if (missing.length > 0) throw badCode(`The code is mistyped: is "-${missing.join('-')}" missing?`);
  throw badCode('The code is mistyped: a digit or a word is wrong, or the words are out of order.');
}

function unknownWord(code: Numbered, at: number, typed: string): NtError {
  const near = suggestions(typed);
  const fitting = near.filter((word) => passesCheck({ ...code, words: code.words.with(at, word) }));
  const best = (fitting.length > 0 ? fitting : near).slice(0, MAX_SUGGESTIONS);
  const guess = best.length > 0 ? ` Did you mean "${best.map(wordAt).join('" or "')}"?` : '';
  return badCode(`Word ${at + 1} of the code is not in the word list.${guess}`);
}
