// Ways to lose bytes before they reach stdin or after they leave stdout, which no read or write reports.
import { fstatSync, readSync, statSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Display } from './display/display.js';

/** Warns if the stream that is about to carry payload is likely to lose or change it. */
export function warnAboutStdio(name: 'stdin' | 'stdout', display: Display): void {
  const warn = (message: string): void => display.show({ event: 'warning', message });
  const fd = name === 'stdin' ? 0 : 1;
  if (process.platform !== 'win32') {
    if (mayHaveBeenClosed(fd)) warn(`The ${name} of nt is closed, or is /dev/null.`);
  } else if (!process[name].isTTY && process[name] instanceof Socket && isUnderPowerShell(process.env))
    warn(
      `PowerShell may change what passes through ${name} as if it were text. Use cmd /c "..." for the pipeline.`,
    );
}

/** PowerShell adds .CPL to PATHEXT. A cmd.exe started from it sets PROMPT, and a Unix shell SHELL. */
export function isUnderPowerShell({ PATHEXT = '', PROMPT, SHELL }: NodeJS.ProcessEnv): boolean {
  return /(^|;)\.CPL(;|$)/i.test(PATHEXT) && PROMPT === undefined && SHELL === undefined;
}

/**
 * Node replaces a closed descriptor with /dev/null, open both ways, where a shell's redirection opens it one way.
 * Some programs give their children the same on purpose, so it cannot be refused.
 */
function mayHaveBeenClosed(fd: number): boolean {
  const stats = fstatSync(fd);
  try {
    if (!stats.isCharacterDevice() || stats.rdev !== statSync('/dev/null').rdev) return false;
    readSync(fd, Buffer.alloc(1));
    writeSync(fd, Buffer.alloc(1));
    return true;
  } catch {
    return false;
  }
}
