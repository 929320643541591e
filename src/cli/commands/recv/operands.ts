import { existsSync, statSync } from 'node:fs';
import { NtError } from '../../../base/errors.js';
import { parseCode, readIfIssued, type Code } from '../../../code/index.js';

export interface Operands {
  /** Absent when the user has to be asked. */
  code?: Code;
  dir?: string;
}

/** A slot and words, a link or a pasted line, even if mistyped. */
const MEANT_AS_CODE = /^(code:\s*)?\W?\d+([^\w/\\]+[a-z]+){3}|:\/\/|\s(recv|receive)\s/i;
const MEANT_AS_PATH = /^(-$|[.~]|[^-]*[/\\])/;

function meantAsDir(word: string): boolean {
  if (MEANT_AS_PATH.test(word) && !MEANT_AS_CODE.test(word)) return true;
  try {
    return statSync(word).isDirectory();
  } catch {
    return false;
  }
}

/** The issued code that stands where a command takes a path, unless there is such a path. */
export function codeInPlaceOfPath(word: string | undefined): Code | undefined {
  if (word === undefined || (MEANT_AS_PATH.test(word) && !MEANT_AS_CODE.test(word))) return undefined;
  return existsSync(word) ? undefined : readIfIssued(word);
}

function attempt(words: string[]): Code | NtError {
  try {
    return parseCode(words.join(' '));
  } catch (error) {
    if (error instanceof NtError) return error;
    throw error;
  }
}

const isIssued = (reading: Code | NtError): reading is Code =>
  !(reading instanceof NtError) && 'slot' in reading.room;

/** Tells the code from the folder among the operands of `nt recv`, where a code may be several words. */
export function splitOperands(words: string[], { flag, env }: { flag?: string; env?: string }): Operands {
  const [first, ...others] = words;
  if (flag !== undefined) {
    if (others.length > 0) throw new NtError('usage', 'With --code, the only argument is the folder.');
    return { code: parseCode(flag), dir: first };
  }
  const noCodeHere = (): Operands => ({ code: env === undefined ? undefined : parseCode(env), dir: first });
  if (first === undefined) return noCodeHere();

  const alone = attempt([first]);
  if (others.length === 0) {
    // Many a folder's name would pass for a chosen code, so NT_CODE gives way only to the other kinds.
    const isDir = meantAsDir(first) || (env !== undefined && !MEANT_AS_CODE.test(first));
    return isDir && !isIssued(alone) ? noCodeHere() : { code: parseCode(first) };
  }
  if (alone instanceof NtError) return splitSpelledOut(words);
  if (others.length === 1) return { code: alone, dir: others[0] };
  throw new NtError('usage', 'Only one folder can follow the code.', {
    hint: 'Put quotes around a name with spaces.',
  });
}

/** `4932 guitar ocean tiger`, with or without a folder after it. An issued code's check tells which. */
function splitSpelledOut(words: string[]): Operands {
  const dir = words.at(-1) ?? '';
  const head = words.slice(0, -1);
  const whole = attempt(words);
  const endsInDir = isIssued(attempt(head))
    ? meantAsDir(dir) || !isIssued(whole)
    : !isIssued(whole) && (meantAsDir(dir) || /\S-\S/.test(head.join(' ')));
  return endsInDir ? { code: parseCode(head.join(' ')), dir } : { code: parseCode(words.join(' ')) };
}
