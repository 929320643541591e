import { NtError } from '../base/errors.js';
import { readChosen } from './chosen.js';
import { badCode, type Code } from './code.js';
import { hasEnoughParts, looksIssued, readIssued } from './issued.js';
import { unwrap } from './pasted.js';
import { tidy } from './tidy.js';

/** Room for a command with a long link in it. */
const MAX_INPUT_CHARACTERS = 4096;

/** Reads a code as it was typed or pasted. Throws `bad-code`, before anything is spent. */
export function parseCode(input: string): Code {
  if (input.length > MAX_INPUT_CHARACTERS) throw badCode('The code is too long.');
  const { code: typed, server } = unwrap(input);
  const text = tidy(typed);
  if (text === '') throw badCode('The code is empty.');
  const code = looksIssued(text) ? readIssued(text) : readChosen(text);
  return server ? { ...code, server } : code;
}

/** The code, if this is a well-formed issued one. */
export function readIfIssued(input: string): Code | undefined {
  try {
    const code = parseCode(input);
    return 'slot' in code.room ? code : undefined;
  } catch (error) {
    if (error instanceof NtError) return undefined;
    throw error;
  }
}

/**
 * Reads the code given to a sender, unless it is meant as a chosen one. A mistyped request's code, link or line
 * throws `bad-code`, or else the sender would host it and wait for nobody.
 */
export function readUnlessChosen(input: string): Code | undefined {
  if (typeof input !== 'string') throw new NtError('usage', 'The code must be a string.');
  if (input.length > MAX_INPUT_CHARACTERS) throw badCode('The code is too long.');
  const { code, inSendLine } = unwrap(input);
  const text = tidy(code);
  if (looksIssued(text) && (inSendLine || hasEnoughParts(text))) return parseCode(input);
  if (inSendLine)
    throw badCode('This line has a chosen code, so it must be run as a command.', 'Paste it into a shell.');
  return undefined;
}
