import * as v from 'valibot';
import { type ErrorCode, NtError } from '../base/errors.js';

const MAX_MESSAGE_LENGTH = 600;

/** Why a side ends the tunnel: `done`, or the code of its error. */
export const FarewellSchema = v.object({ code: v.string(), message: v.optional(v.string(), '') });
export type Farewell = v.InferOutput<typeof FarewellSchema>;

/** The peer's failures that mean the same on this side. Any other is the peer breaking off. */
const SHARED: readonly ErrorCode[] = [
  'disk',
  'limit',
  'protocol',
  'quota',
  'no-link',
  'peer-lost',
  'internal',
];

/** Failures whose words may hold a local path, an address or a proxy's name. */
const PRIVATE: readonly ErrorCode[] = ['internal', 'no-link', 'signaling'];

export function farewellFor(error: NtError | undefined): Farewell {
  if (!error) return { code: 'done', message: '' };
  const message = PRIVATE.includes(error.code) ? '' : error.message.slice(0, MAX_MESSAGE_LENGTH);
  return { code: error.code, message };
}

/** The error with which the tunnel ends when `peer` has said farewell. */
export function errorFor({ code, message }: Farewell, peer: string): NtError {
  if (code === 'declined') return new NtError(code, `The ${peer} declined the transfer.`);
  if (code === 'sas-refused') return new NtError(code, `The ${peer} did not confirm that the digits match.`);
  if (code === 'unknown-code') return new NtError(code, `The ${peer} has no place left for this code.`);
  if (code === 'done') return new NtError('cancelled', `The ${peer} closed the connection.`);
  const shared = SHARED.find((known) => known === code);
  if (!shared) return new NtError('cancelled', `The ${peer} cancelled the transfer.`);
  return new NtError(
    shared,
    `The ${peer} failed${message ? `: ${message.slice(0, MAX_MESSAGE_LENGTH)}` : '.'}`,
    shared === 'disk'
      ? { hint: `The cause is on the ${peer}'s side, where nt says what to do. Then try again.` }
      : {},
  );
}
