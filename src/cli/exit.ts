// The exit status. Failure is the default: only a command that has run to its end can make it 0.
import { NtError } from '../base/errors.js';
import { FAILURES, reportFailure } from './failure.js';

let statusWhenFinished = 0;
let hasEnded = false;

/** Sets the status for a command that runs to its end, but not with full success. A failure still beats it. */
export function finishWith(status: number): void {
  statusWhenFinished = status;
}

/** Runs the process's one command, and sets the exit status by how it ends. */
export function runToExit(command: () => Promise<void>, output: { json: boolean }): void {
  const end = (status: number): void => {
    hasEnded = true;
    process.exitCode = status;
  };
  const fail = (error: unknown): void => end(reportFailure(error, output));

  process.exitCode = FAILURES.internal.status;
  process.on('uncaughtException', (error) => process.exit(reportFailure(error, output)));
  // The event loop has run dry, so what the command waits for can no longer happen.
  process.once('beforeExit', () => {
    if (!hasEnded) fail(new NtError('internal', 'The command stopped before it had finished.'));
  });
  command().then(() => end(statusWhenFinished), fail);
}

/** Ends the process now: with the command's status if it has ended, and else with `reason` as its failure. */
export function exitNow(reason: NtError, output: { json: boolean }): never {
  process.exit(hasEnded ? process.exitCode : reportFailure(reason, output));
}
