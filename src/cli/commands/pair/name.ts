import { NtError } from '../../../base/errors.js';
import { readIfIssued } from '../../../code/index.js';
import { checkName } from '../../../contacts/names.js';

/** The first operand, which is easily left out before a code. */
export function nameOperand(text: string): string {
  if (!readIfIssued(text)) return checkName(text);
  throw new NtError('usage', 'A name for the other side must come before the code.', {
    hint: 'Run: nt pair NAME CODE',
  });
}
