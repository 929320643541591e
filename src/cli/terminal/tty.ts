// The process's controlling terminal, which need not be its stdin or stdout.
import { closeSync, openSync } from 'node:fs';

export const [KEYBOARD, SCREEN] =
  process.platform === 'win32' ? ['\\\\.\\CONIN$', '\\\\.\\CONOUT$'] : ['/dev/tty', '/dev/tty'];

/** A shell passes SIGHUP on to its jobs before it exits, and until then the terminal may still be there. */
const SHELL_EXIT_MS = 500;

/** Whether there is a user to ask, whatever stdin is. */
export function hasTerminal(): boolean {
  try {
    closeSync(openSync(KEYBOARD, 'r+'));
    return true;
  } catch {
    return false;
  }
}

/**
 * Calls `stop` on SIGHUP, unless that only tells of the closing of a terminal to which nothing is written.
 * Node undoes the "ignore" that it inherits from nohup, so this is how that case is told apart.
 */
export function onHangUp(stop: () => void): void {
  const isAsUnderNohup = !process.stdout.isTTY && !process.stderr.isTTY && hasTerminal();
  const stopUnlessClosed = (): void => {
    if (hasTerminal()) stop();
  };
  process.on('SIGHUP', isAsUnderNohup ? () => setTimeout(stopUnlessClosed, SHELL_EXIT_MS).unref() : stop);
}
