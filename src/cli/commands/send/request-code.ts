import { NtError } from '../../../base/errors.js';
import { type Code, readIfIssued, readUnlessChosen } from '../../../code/index.js';
import { codeFromEnv } from '../../settings/load.js';
import { checkPurpose } from '../../sides/guest.js';
import { codeInPlaceOfPath } from '../recv/operands.js';
import type { SendFlags } from './flags.js';

/** The request that this sender answers, if its code is not one to host. */
export function requestToAnswer(paths: string[], flags: SendFlags): Code | undefined {
  const misplaced = codeInPlaceOfPath(paths[0]) ?? codeInPlaceOfPath(paths.at(-1));
  if (misplaced) checkPurpose(misplaced, undefined, flags);

  const text = flags.code ?? codeFromEnv();
  // A code of magic-wormhole's starts with a number too, and is no typing error.
  const read = flags.wormhole ? readIfIssued : readUnlessChosen;
  const code = text === undefined ? undefined : read(text);
  if (!code) return undefined;
  checkPurpose(code, 'request', flags);
  const hostFlag = (['words', 'kem', 'qr'] as const).find((name) => flags[name] !== undefined);
  if (hostFlag)
    throw new NtError('usage', `--${hostFlag} cannot go with a request's code, which the receiver made.`, {
      hint: `Leave out --${hostFlag}.`,
    });
  return code;
}
