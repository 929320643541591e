import { PURPOSES } from '../base/purpose.js';
import type { Tags } from './code.js';
import { lookalikes } from './words.js';

/** An issued code as numbers. The low 8 bits of its last word are the check. */
export interface Numbered extends Tags {
  slot: string;
  /** Indexes into the word list. */
  words: number[];
}

/**
 * x^8 + x^4 + x^3 + x^2 + 1. A hash would let one mistake in 256 through. A CRC notices every change
 * within one byte and, as this polynomial is primitive, every swap of two bytes.
 */
const POLYNOMIAL = 0x11d;
const CHECK_MASK = 0xff;

function crc8(bytes: number[]): number {
  let crc = 0xff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 0x80 ? (crc << 1) ^ POLYNOMIAL : crc << 1;
  }
  return crc;
}

function checkOf({ slot, purpose, pq, words }: Numbered): number {
  const digits = [...slot].map((digit) => digit.charCodeAt(0));
  const wordBytes = words.flatMap((word) => [word >> 8, word & 0xff]);
  return crc8([...digits, 2 * PURPOSES[purpose].number + Number(pq), ...wordBytes.slice(0, -1)]);
}

/** The same code, with the check written into its last word. */
export function withCheck(code: Numbered): Numbered {
  const last = code.words.at(-1) ?? 0;
  return { ...code, words: code.words.with(-1, (last & ~CHECK_MASK) | checkOf(code)) };
}

export function passesCheck(code: Numbered): boolean {
  return ((code.words.at(-1) ?? 0) & CHECK_MASK) === checkOf(code);
}

/**
 * The likely mistakes in the words that the CRC alone is not sure to notice. A mistake in the slot does
 * not belong here: whether it is noticed does not depend on the words, so drawing again would never end.
 */
function* mistakes(code: Numbered): Generator<Numbered> {
  const { words } = code;
  for (const [at, word] of words.entries()) {
    yield { ...code, words: words.toSpliced(at, 1) };
    for (const other of lookalikes(word)) yield { ...code, words: words.with(at, other) };
    for (const [earlier, other] of words.slice(0, at).entries()) {
      if (other !== word) yield { ...code, words: words.with(at, other).with(earlier, word) };
    }
  }
}

/** Whether the check fails after a slip in a word, a swap of two words, or a word left out. */
export function catchesMistakes(code: Numbered): boolean {
  return ![...mistakes(code)].some(passesCheck);
}
