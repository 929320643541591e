import { assemble, badCode, PQ, withoutMode, type Code } from './code.js';
import { looksIssued } from './issued.js';
import { isWrapped } from './pasted.js';
import { tidy } from './tidy.js';

const MIN_SECRET_CHARACTERS = 8;
const MAX_CODE_CHARACTERS = 256;
const SHAPE = `A chosen code is a public name, a dash, and a secret of ${MIN_SECRET_CHARACTERS} characters or more.`;

/** Reads a tidy code that does not look issued. */
export function readChosen(text: string): Code {
  if ([...text].length > MAX_CODE_CHARACTERS) throw badCode('The code is too long.');
  // Read a second time, such a code would name another code, and perhaps another server.
  if (isWrapped(text)) throw badCode('A chosen code cannot start like a link or a label.', SHAPE);
  const { parts, pq } = withoutMode(text.split('-'));
  const [name = '', ...rest] = parts;
  const secret = rest.join('-');
  if ([...secret].length < MIN_SECRET_CHARACTERS) {
    throw badCode('The code neither starts with a number nor has a long enough secret.', SHAPE);
  }
  return assemble({ name }, secret, { pq });
}

/** A code that the host chose. It is post-quantum if `pq` is set or it ends in `-pq` already. */
export function chooseCode(input: string, options: { pq?: boolean } = {}): Code {
  if (input.length > 2 * MAX_CODE_CHARACTERS) throw badCode('The code is too long.');
  const text = tidy(input);
  if (looksIssued(text)) throw badCode('A chosen code cannot start with a number.', SHAPE);
  return readChosen(options.pq && !text.endsWith(`-${PQ}`) ? `${text}-${PQ}` : text);
}
