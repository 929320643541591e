// Tells a magic-wormhole code from nt's own, among the operands of `nt recv` and at its prompt.
import { NtError } from '../../base/errors.js';
import { type Code, completeCode, parseCode } from '../../code/index.js';
import { MIN_WORDS } from '../../code/issued.js';
import { findWord } from '../../code/words.js';
import * as wormhole from '../../wormhole/code/code.js';

export type AnyCode = Code | wormhole.WormholeCode;

/** The line that a sender's client prints, before its code. */
const COMMAND = /^\s*wormhole(-william)?\s+(receive|recv)\s+/;

export const isWormhole = (code: AnyCode): code is wormhole.WormholeCode => 'nameplate' in code;

/** With `insisted`, any code is magic-wormhole's. Otherwise only one that its clients issue is. */
export function parseAnyCode(input: string, insisted: boolean): AnyCode {
  const text = input.replace(COMMAND, '');
  const isTheirs = insisted || text !== input || wormhole.isIssuedCode(text);
  return isTheirs ? wormhole.readCode(text) : parseCode(input);
}

/** Completes the words of both kinds of code, but for a kind that the number or an earlier word speaks against. */
export function completeAnyCode(partial: string): string[] {
  const [ours, theirs] = [completeCode(partial), wormhole.completeCode(partial)];
  const [number = '', ...words] = partial
    .trimStart()
    .toLowerCase()
    .split(/[\s-]+/);
  if (theirs.length > 0 && words.slice(0, -1).some((word) => findWord(word) === undefined)) return theirs;
  // A mailbox server hands out the shortest numbers that are free.
  return number.length > 3 && ours.length > 0 ? ours : [...new Set([...ours, ...theirs])];
}

/** The operands of `nt recv` if they are for magic-wormhole, and otherwise `undefined`. The code may be absent. */
export function wormholeOperands(
  words: string[],
  { flag, env, insisted }: { flag?: string; env?: string; insisted: boolean },
): { code?: wormhole.WormholeCode; dir?: string } | undefined {
  const line = words.join(' ');
  const isPasted = COMMAND.test(line);
  const operands = isPasted
    ? words.flatMap((word, at) => (at === 0 ? word.trim().split(/\s+/) : word)).slice(2)
    : words;
  const [first = ''] = operands;
  const isGiven = flag === undefined && /^\W?\d+(\W|$)/.test(first);
  const length = isGiven ? lengthOfCode(operands) : 0;
  const text = flag ?? (isGiven ? operands.slice(0, length).join(' ') : env);
  const isTheirs = (): boolean => text !== undefined && !isOurs(line) && wormhole.isIssuedCode(text);
  if (!insisted && !isPasted && !isTheirs()) return undefined;
  const [dir, ...extra] = operands.slice(length);
  if (extra.length > 0)
    throw new NtError('usage', 'Only one folder can follow the code.', {
      hint: 'Put quotes around a name with spaces.',
    });
  return { code: text === undefined ? undefined : wormhole.readCode(text), dir };
}

/** Whether this is a number and three or more of nt's words, of which the last might pass for a folder. */
function isOurs(line: string): boolean {
  const [, ...words] = line.toLowerCase().split(' ');
  return words.length >= MIN_WORDS && words.every((word) => findWord(word) !== undefined);
}

/** How many operands the code takes: more than one if it was typed with spaces. */
function lengthOfCode(operands: string[]): number {
  if (!/^\d+$/.test(operands[0] ?? '')) return 1;
  const endsInDir = operands.length > 3 && !wormhole.isListed(operands.at(-1)?.toLowerCase() ?? '');
  return operands.length - Number(endsInDir);
}
