// Waits for a key at the terminal, without getting in the way of whatever else uses it.
import { fstatSync } from 'node:fs';
import { isStdinOpen } from '../../../node/streams/stdio.js';
import { awaitKeystroke, type Wanted } from './keystroke.js';
import { awaitLine } from './line.js';

export interface Keyboard {
  /** How the user gives this key: "press p". */
  describe(key: string): string;
  /** The first key to be given, or nothing if the terminal goes away. The terminal is free once `signal` fires. */
  awaitKey(wanted: Wanted, signal: AbortSignal): Promise<string | undefined>;
}

/**
 * The way to take a key here, if there is one. A single keystroke needs the terminal in raw mode, and so to itself.
 * That is not so where what is typed is payload, or where another command, such as sudo or less, may be reading.
 */
export function openKeyboard(): Keyboard | undefined {
  const isPayload = isStdinOpen() && process.stdin.isTTY;
  if (!isPayload && !hasCompany()) return { describe: (key) => `press ${key}`, awaitKey: awaitKeystroke };
  // A Windows console cannot be read without waiting.
  if (process.platform === 'win32') return undefined;
  // As in ssh, a tilde tells a key from what is to be sent.
  const escape = isPayload ? '~' : '';
  return {
    describe: (key) => `type ${escape}${key} and Enter`,
    async awaitKey({ keys, onReady }, signal) {
      const line = await awaitLine({ keys: keys.map((key) => escape + key), onReady }, { isPayload }, signal);
      return line?.slice(escape.length);
    },
  };
}

/** In a pipeline, or started with `&` by a script, which leaves it in the foreground with stdin on /dev/null. */
function hasCompany(): boolean {
  if (process.platform === 'win32') return !process.stdin.isTTY || !process.stdout.isTTY;
  const [input, output] = [fstatSync(0), fstatSync(1)];
  return !(process.stdin.isTTY || input.isFile()) || output.isFIFO() || output.isSocket();
}
