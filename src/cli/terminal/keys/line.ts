import { closeSync, constants, openSync, readSync } from 'node:fs';
import { onAbort } from '../../../base/waiting.js';
import { hasCode } from '../../../node/disk/disk.js';
import { KEYBOARD } from '../tty.js';
import { isForeground } from '../foreground.js';
import type { Wanted } from './keystroke.js';

/** Another command that waits for the terminal has taken its line long before the next look. */
const LOOK_MS = 200;
/** The longest line that a terminal holds. */
const LINE_BYTES = 4096;
/** Past this, what is typed waits in the terminal. */
const MOST_KEPT_LINES = 10_000;

/**
 * Waits for one of `keys` to be typed as a line. The terminal's mode is never changed, and only what no other command has
 * read is taken. Where what is typed `isPayload`, every other line is given back to stdin, and so is its end.
 */
export function awaitLine(
  { keys, onReady }: Wanted,
  { isPayload }: { isPayload: boolean },
  signal: AbortSignal,
): Promise<string | undefined> {
  return new Promise((resolve) => {
    const fd = openSync(KEYBOARD, constants.O_RDONLY | constants.O_NONBLOCK);
    /** An empty one is the end of input. */
    const kept: Buffer[] = [];
    let isOver = false;

    function look(): void {
      try {
        for (let line; kept.length < MOST_KEPT_LINES && isForeground() && (line = nextLine(fd));) {
          const text = line.toString().replace(/\n$/, '');
          if (keys.includes(text)) return finish(text);
          if (isPayload && kept.at(-1)?.length !== 0) kept.push(line);
          if (line.length === 0) return;
        }
      } catch {
        finish(undefined);
      }
    }

    function finish(line: string | undefined): void {
      if (isOver) return;
      isOver = true;
      clearInterval(timer);
      closeSync(fd);
      if (kept.length > 0) process.stdin.unshift(Buffer.concat(kept));
      if (kept.at(-1)?.length === 0) process.stdin.push(null);
      resolve(line);
    }

    const timer = setInterval(look, LOOK_MS);
    onAbort(signal, () => finish(undefined));
    if (!signal.aborted) onReady();
  });
}

function nextLine(fd: number): Buffer | undefined {
  const line = Buffer.alloc(LINE_BYTES);
  try {
    return Buffer.from(line.subarray(0, readSync(fd, line)));
  } catch (error) {
    if (hasCode(error, 'EAGAIN')) return undefined;
    throw error;
  }
}
