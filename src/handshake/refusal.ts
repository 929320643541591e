// Why a handshake ends early, in the words of the side that noticed and of the side that is told.
import { NtError } from '../base/errors.js';
import { VERSIONS } from './messages.js';

/** What an abort message says. Nothing authenticates it, so it only ever picks the wording of a failure. */
export type Reason = 'secret' | 'mode' | 'version' | 'kem' | 'protocol';

/** A failure that the peer must be told of. */
export class Refusal extends Error {
  readonly reason: Reason;
  readonly error: NtError;

  constructor(reason: Reason, error: NtError = errorFor(reason)) {
    super(error.message);
    this.reason = reason;
    this.error = error;
  }
}

const SPENT = 'This code is spent: get a new code.';

export function wrongCode(
  message = 'The two sides do not have the same code, or someone tried to guess it.',
): NtError {
  return new NtError('wrong-code', message, { hint: SPENT });
}

export function malformed(what: string): Refusal {
  const message = `The other side's ${what} is not valid in nt's handshake.`;
  return new Refusal('protocol', new NtError('protocol', message, { hint: SPENT }));
}

export function versionError(theirs: readonly number[]): NtError {
  const [ours, newest] = [Math.max(...VERSIONS), Math.max(...theirs)];
  const [age, side] = newest > ours ? ['a newer', 'this'] : ['an older', 'the other'];
  const message = `The other side speaks ${age} protocol (${newest}, not ${ours}): upgrade nt on ${side} side.`;
  return new NtError('version', message);
}

export function errorFor(reason: string, theirVersions?: number[]): NtError {
  if (reason === 'secret') return wrongCode();
  if (reason === 'mode') return wrongCode('One side\'s code ends in "-pq" and the other\'s does not.');
  if (reason === 'version' && theirVersions) return versionError(theirVersions);
  if (reason === 'kem') {
    return new NtError('version', 'The receiver cannot use the KEM that the sender asked for.', {
      hint: 'Send again with the default KEM, or upgrade nt on the receiving side.',
    });
  }
  return new NtError('protocol', 'The other side could not read our handshake.', { hint: SPENT });
}
