import { statSync } from 'node:fs';
import { NtError } from '../base/errors.js';
import { parseCode, type Code } from '../code/index.js';

export interface Operands {
  /** Absent when the user has to be asked. */
  code?: Code;
  dir?: string;
}

/** A slot and words, a link or a pasted line, even if mistyped. */
const MEANT_AS_CODE = /^\W?\d+(?:[^\w/\\]+[a-z]+){3}|:\/\/|\brecv\s/i;

const isFolder = (word: string): boolean => {
  try {
    return statSync(word).isDirectory();
  } catch {
    return false;
  }
};
const meantAsDir = (word: string): boolean =>
  !MEANT_AS_CODE.test(word) && (/^(-$|[.~/\\]|[a-z]:[/\\])|^[^-]*[/\\]/i.test(word) || isFolder(word));

function attempt(words: string[]): Code | NtError {
  try {
    return parseCode(words.join(' '));
  } catch (error) {
    if (error instanceof NtError) return error;
    throw error;
  }
}

/** Tells the code from the folder among the operands of `nt recv`, where a code may be several words. */
export function splitOperands(words: string[], given: { flag?: string; env?: string }): Operands {
  const [first, ...others] = words;
  if (given.flag !== undefined) {
    if (others.length > 0) throw new NtError('usage', 'With --code, the only argument is the folder.');
    return { code: parseCode(given.flag), dir: first };
  }
  const otherwise = (): Code | undefined => (given.env === undefined ? undefined : parseCode(given.env));
  if (first === undefined) return { code: otherwise() };

  const alone = attempt([first]);
  if (others.length === 0) {
    const unreadable = alone instanceof NtError && !MEANT_AS_CODE.test(first);
    if (meantAsDir(first) || (unreadable && given.env !== undefined))
      return { code: otherwise(), dir: first };
    if (alone instanceof NtError) throw alone;
    return { code: alone };
  }
  if (!(alone instanceof NtError)) {
    if (others.length === 1) return { code: alone, dir: others[0] };
    throw new NtError('usage', 'Only one folder can follow the code.', {
      hint: 'Put quotes around a name with spaces.',
    });
  }
  return splitSpelledOut(words);
}

/** `4932 guitar ocean tiger`, with or without a folder after it. The code's check tells which. */
function splitSpelledOut(words: string[]): Operands {
  const dir = words.at(-1) ?? '';
  const whole = attempt(words);
  const head = attempt(words.slice(0, -1));
  const lastIsDir = meantAsDir(dir) || MEANT_AS_CODE.test(words[0] ?? '');
  if (!(head instanceof NtError) && (lastIsDir || whole instanceof NtError)) return { code: head, dir };
  if (!(whole instanceof NtError) && (!lastIsDir || 'slot' in whole.room)) return { code: whole };
  throw lastIsDir && head instanceof NtError ? head : (whole as NtError);
}
