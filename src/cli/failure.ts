import { constants } from 'node:os';
import { NtError, toNtError, type ErrorCode } from '../base/errors.js';
import { writeEvent } from './terminal/display/json.js';
import { labelled } from './terminal/display/wrap.js';

const RESUME = 'Start again. To resume a transfer, receive into the same folder.';

/** The exit status for each error, and the advice for one that brings none of its own. */
export const FAILURES: Record<ErrorCode, { status: number; hint: string }> = {
  usage: { status: 2, hint: 'See nt --help.' },
  'bad-code': { status: 2, hint: 'Check the code and try again: it has not been spent.' },
  'peer-lost': { status: 3, hint: RESUME },
  reset: { status: 3, hint: 'Check that the service on the other side is running.' },
  signaling: { status: 4, hint: 'Check the server setting. nt doctor says what works from here.' },
  'unknown-code': {
    status: 4,
    hint: 'Ask for a new code. Both sides need the same --server: --server lan if the other has none.',
  },
  'no-link': {
    status: 5,
    hint: 'Use a server with a relay, or --transit. nt doctor says what works from here.',
  },
  quota: { status: 5, hint: 'Try later, use another server, or ask its operator for more.' },
  disk: { status: 6, hint: 'Check the path, its permissions and the free space, then try again.' },
  'wrong-code': { status: 7, hint: 'A code allows one attempt: get a new code.' },
  'sas-refused': { status: 7, hint: 'If the digits differed, someone may be in the middle. Get a new code.' },
  declined: { status: 8, hint: 'Nothing was transferred.' },
  cancelled: { status: 8, hint: RESUME },
  aborted: { status: 130, hint: RESUME },
  version: { status: 1, hint: 'Upgrade nt on the side with the older release.' },
  limit: { status: 1, hint: 'Send it in several parts, or as an archive.' },
  protocol: { status: 1, hint: 'The other side is faulty or hostile. Get a new code to try again.' },
  internal: { status: 1, hint: 'This is a fault in nt. Run it again with -v and report the output.' },
};

/** This process was told to stop. */
export class Interrupted extends NtError {
  readonly signal: NodeJS.Signals;
  /** What a shell would report for a process that the signal killed. */
  readonly status: number;

  constructor(signal: NodeJS.Signals) {
    super('aborted', signal === 'SIGINT' ? 'Interrupted.' : `Interrupted by ${signal}.`);
    this.signal = signal;
    this.status = 128 + constants.signals[signal];
  }
}

/** Node throws wherever a relative path is resolved from a folder that is gone, which is no fault in nt. */
function explain(error: NtError): NtError {
  const { cause } = error;
  if (!(cause instanceof Error && 'syscall' in cause && cause.syscall === 'uv_cwd')) return error;
  return new NtError('disk', 'The current folder has been deleted, or cannot be reached.', {
    hint: 'Change to another folder, or give absolute paths.',
    cause,
  });
}

/** Says what went wrong, in one line and a hint, and returns the exit status. */
export function reportFailure(thrown: unknown, { json }: { json: boolean }): number {
  const error = explain(toNtError(thrown));
  const { code, message, hint = FAILURES[code].hint } = error;
  if (json) writeEvent({ event: 'error', code, message, hint });
  else process.stderr.write(`${labelled('red', 'Error:', message)}\n${labelled('dim', 'Hint:', hint)}\n`);
  return error instanceof Interrupted ? error.status : FAILURES[code].status;
}

/** A warning from outside a transfer's display. */
export function reportWarning(message: string, { json = false }: { json?: boolean } = {}): void {
  if (json) writeEvent({ event: 'warning', message });
  else process.stderr.write(`${labelled('yellow', 'Warning:', message)}\n`);
}
