// Why something cannot be sent: as an error, or as a line in the list of what was left out.
import { NtError } from '../../../base/errors.js';
import { hasCode } from '../disk.js';
import { hintFor, reasonOf } from '../reasons.js';
import type { Change } from '../versions.js';

/** A change to something that was listed, or else what the system threw. */
export type Failure = { change: Change } | { cause: unknown };

export const KEEP_GOING = 'To send the rest without it, add --keep-going.';

/** The failure for what was thrown on going back to something that was listed. */
export function failureOf(cause: unknown): Failure {
  if (hasCode(cause, 'ENOENT', 'ENOTDIR')) return { change: 'vanished' };
  return hasCode(cause, 'ELOOP') ? { change: 'was replaced' } : { cause };
}

export function reasonFor(failure: Failure): string {
  return 'change' in failure ? `it ${failure.change}` : reasonOf(failure.cause);
}

/** `advice` follows the hint for the cause. */
export function errorFor(path: string, failure: Failure, advice?: string): NtError {
  const hint = (own: string | undefined): string | undefined =>
    [own, advice].filter(Boolean).join(' ') || undefined;
  if ('change' in failure) {
    return new NtError('disk', `"${path}" ${failure.change} during the transfer.`, {
      hint: hint('Send again once nothing is changing it, or send a copy.'),
    });
  }
  const { cause } = failure;
  if (cause instanceof NtError) return cause;
  return new NtError('disk', `Cannot read "${path}": ${reasonOf(cause)}.`, {
    cause,
    hint: hint(hintFor(cause)),
  });
}
