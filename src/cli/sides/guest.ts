// What every command that enters a code does first.
import { messageOf, NtError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { type Purpose, serves, wrongPurpose } from '../../base/purpose.js';
import { type Code, completeCode, parseCode } from '../../code/index.js';
import type { JoinOptions } from '../../index.js';
import type { SessionFlags } from '../settings/flags.js';
import { consent } from '../terminal/consent.js';
import type { Display } from '../terminal/display/display.js';
import { guestArguments } from '../terminal/paste-line.js';
import { hasTerminal } from '../terminal/tty.js';
import { guestSettings } from './reach.js';

/** The code, asked for unless it is `given`, and the library's options for its guest. */
export async function guestOptions(
  purpose: Purpose,
  given: Code | undefined,
  flags: SessionFlags,
  display: Display,
  signal: AbortSignal,
  needs: { offer: boolean; dir?: string } = { offer: false },
): Promise<{ code: Code; options: JoinOptions }> {
  const code = given ?? (await askForCode(parseCode, completeCode, signal));
  checkPurpose(code, purpose, flags);
  const options: JoinOptions = {
    ...(await guestSettings(flags, code.server, display)),
    ...(await consent(flags, { pq: code.pq || flags.pq === true, ...needs }, display)),
    pq: flags.pq,
    onEvent: (event) => display.show(event),
    onLog: flags.verbose && ((message) => display.log(message)),
    signal,
  };
  return { code, options };
}

/** Refuses an issued code that is for another command, and gives the line to run. */
export function checkPurpose(code: Code, wanted: Purpose | undefined, flags: SessionFlags): void {
  if (code.purpose === undefined || (wanted && serves(code.purpose, wanted))) return;
  const where = { server: flags.server ?? flags.relay ?? code.server, api: flags.api };
  // What -v prints gets pasted into bug reports.
  throw wrongPurpose(
    code.purpose,
    `nt ${guestArguments(code.purpose, flags.verbose ? 'CODE' : code.text, where)}`,
  );
}

/** Asks until `read` takes the answer. */
export async function askForCode<T>(
  read: (text: string) => T,
  complete: (partial: string) => string[],
  signal: AbortSignal,
): Promise<T> {
  const { ask } = await import('../terminal/prompt.js');
  if (!hasTerminal())
    throw new NtError('usage', 'There is no code, and no terminal on which to ask for it.', {
      hint: 'Give it as an argument, or in NT_CODE.',
    });
  const prompt = 'Code (Tab completes): ';
  const answer = await ask({ prompt, complete, objection: (text) => faultOf(text, read) }, signal);
  if (answer === undefined)
    throw new NtError('cancelled', 'No code was entered.', { hint: 'Ask the other side for its code.' });
  return read(answer);
}

function faultOf(answer: string, read: (text: string) => unknown): string | undefined {
  try {
    read(answer);
    return undefined;
  } catch (error) {
    const hint = error instanceof NtError ? error.hint : undefined;
    return printable(`${messageOf(error)} ${hint ?? ''}`.trim());
  }
}
