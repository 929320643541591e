// Why a handshake ends early, in the words of the side that noticed and of the side that is told.
import { NtError } from '../base/errors.js';
import { type Purpose, PURPOSE_NAMES, PURPOSES, wrongPurpose } from '../base/purpose.js';
import type { Role } from '../base/role.js';
import { versionsFor } from './messages.js';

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

/** For two sides that share no version, or came for different purposes. */
export function mismatch(
  role: Role,
  purpose: Purpose,
  theirs: { versions: number[]; purpose: string },
): NtError {
  const other = PURPOSE_NAMES.find((known) => known === theirs.purpose && known !== purpose);
  if (other && role === 'guest') return wrongPurpose(other);
  if (other)
    return new NtError('usage', `The other side came for ${PURPOSES[other].use}.`, {
      hint: `Start again, and have it run nt ${PURPOSES[purpose].verb} with the code. It may have to upgrade nt.`,
    });
  if (theirs.purpose !== purpose)
    return new NtError('version', 'The other side uses the code for something new: upgrade nt on this side.');
  const [ours, newest] = [Math.max(...versionsFor(purpose)), Math.max(...theirs.versions)];
  const [age, side] = newest > ours ? ['a newer', 'this'] : ['an older', 'the other'];
  const message = `The other side speaks ${age} protocol (${newest}, not ${ours}): upgrade nt on ${side} side.`;
  return new NtError('version', message);
}

export function errorFor(reason: string): NtError {
  if (reason === 'secret') return wrongCode();
  if (reason === 'mode') return wrongCode('One side\'s code ends in "-pq" and the other\'s does not.');
  if (reason === 'kem') {
    return new NtError('version', 'The side that entered the code cannot use the KEM that was asked for.', {
      hint: 'Start again with the default KEM, or upgrade nt on that side.',
    });
  }
  return new NtError('protocol', 'The other side could not read our handshake.', { hint: SPENT });
}
