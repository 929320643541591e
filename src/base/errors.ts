/** Why a transfer failed. These strings are stable: programs may switch on them. */
export type ErrorCode =
  | 'usage' // an option or argument makes no sense
  | 'bad-code' // the code is malformed or mistyped; nothing was spent
  | 'peer-lost' // the other side went silent for longer than the timeout
  | 'signaling' // the server is unreachable, refuses us, or is not a signaling server
  | 'unknown-code' // the slot is unknown, used or expired
  | 'no-link' // the peers met, but no path carries data between them
  | 'quota' // the relay's operator allows no more
  | 'disk' // reading the source or writing the destination failed
  | 'wrong-code' // the secrets or modes differ, or the handshake was tampered with
  | 'sas-refused' // a user said that the digits differ
  | 'declined' // the receiver said no to the offer
  | 'cancelled' // the other side was interrupted
  | 'reset' // one stream was given up; its connection goes on
  | 'aborted' // this side's AbortSignal fired
  | 'version' // the peers share no protocol version
  | 'limit' // the transfer is past a stated limit
  | 'protocol' // the peer sent something that no honest peer would
  | 'internal'; // a fault in nt, or in a callback

/** The one error that the library throws. `message` may quote a peer: escape it before showing it. */
export class NtError extends Error {
  override readonly name = 'NtError';
  readonly code: ErrorCode;
  /** What the user can do, where that is more exact than the usual advice for `code`. */
  readonly hint: string | undefined;

  constructor(code: ErrorCode, message: string, details: { hint?: string; cause?: unknown } = {}) {
    super(message, { cause: details.cause });
    this.code = code;
    this.hint = details.hint;
  }
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

export function toNtError(thrown: unknown): NtError {
  return thrown instanceof NtError ? thrown : new NtError('internal', messageOf(thrown), { cause: thrown });
}

/** The error to throw for a signal that has fired. */
export function abortError(signal: AbortSignal): NtError {
  const cause: unknown = signal.reason;
  return cause instanceof NtError
    ? cause
    : new NtError('aborted', 'The transfer was interrupted.', { cause });
}
