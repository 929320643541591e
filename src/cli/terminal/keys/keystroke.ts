import { openSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { onAbort } from '../../../base/waiting.js';
import { takeTypeAhead } from '../prompt.js';
import { KEYBOARD } from '../tty.js';
import { isForeground } from '../foreground.js';

/** A shell does not tell a running job that it has been brought to the foreground. */
const FOREGROUND_CHECK_MS = 250;
/** In raw mode these keys are plain bytes, so their signals are ours to send. */
const SIGNALS: Record<string, NodeJS.Signals> =
  process.platform === 'win32'
    ? { '\x03': 'SIGINT' }
    : { '\x03': 'SIGINT', '\x1a': 'SIGTSTP', '\x1c': 'SIGQUIT' };

export interface Wanted {
  keys: string[];
  /** Called when keys count: at the start, and each time that the job is back in the foreground. */
  onReady: () => void;
}

/** Holds the terminal in raw mode while this job is in the foreground, until one of `keys` is pressed by itself. */
export function awaitKeystroke({ keys, onReady }: Wanted, signal: AbortSignal): Promise<string | undefined> {
  return new Promise((resolve) => {
    let input: ReadStream | undefined;

    function hold(): void {
      if (input || signal.aborted || !isForeground()) return;
      const held = (input = new ReadStream(openSync(KEYBOARD, 'r+')));
      held.on('error', () => finish(undefined)).on('end', () => finish(undefined));
      process.on('SIGTSTP', suspend);
      void takeTypeAhead(held).then((typed) => {
        signalFor(typed);
        if (input !== held) return;
        held.on('data', (bytes: Buffer) => pressed(bytes.toString()));
        onReady();
      });
    }

    function release(): void {
      const held = input;
      input = undefined;
      process.off('SIGTSTP', suspend);
      if (held && !held.destroyed) held.setRawMode(false).destroy();
    }

    function suspend(): void {
      release();
      process.kill(process.pid, 'SIGTSTP');
    }

    /** What is pasted comes in one piece, and is no key. */
    function pressed(typed: string): void {
      if (keys.includes(typed)) finish(typed);
      else signalFor(typed);
    }

    /** As the terminal would, to the whole job: a script around this command must stop with it. */
    function signalFor(typed: string): void {
      const name = Object.entries(SIGNALS).find(([key]) => typed.includes(key))?.[1];
      if (!name) return;
      release();
      if (process.platform === 'win32') process.emit('SIGINT');
      else process.kill(0, name);
    }

    function finish(key: string | undefined): void {
      clearInterval(timer);
      release();
      resolve(key);
    }

    function tryToHold(): void {
      try {
        hold();
      } catch {
        finish(undefined);
      }
    }

    const timer = setInterval(tryToHold, FOREGROUND_CHECK_MS);
    onAbort(signal, () => finish(undefined));
    tryToHold();
  });
}
