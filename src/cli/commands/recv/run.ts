import { messageOf, NtError } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import { completeCode, parseCode, type Code } from '../../../code/index.js';
import { receive } from '../../../index.js';
import { consent } from '../../terminal/consent.js';
import type { RecvFlags } from './flags.js';
import { splitOperands } from './operands.js';
import { withDisplay } from '../../with-display.js';
import { codeFromEnv, loadSettings } from '../../settings/load.js';
import { requireUtf8 } from '../../settings/utf8.js';
import { warnAboutStdio } from '../../terminal/stdio-warnings.js';
import { payloadOutput } from '../../terminal/stdout.js';
import { hasTerminal } from '../../terminal/tty.js';

export function runRecv(words: string[], flags: RecvFlags): Promise<void> {
  const { code: given, dir } = splitOperands(words, { flag: flags.code, env: codeFromEnv() });
  requireUtf8(dir ?? '', "The folder's name", 'Change to that folder, and name none.');
  const toStdout = dir === '-';
  const sharesScreen = toStdout && process.stdout.isTTY;
  if (sharesScreen && flags.tar)
    throw new NtError('usage', 'A tar archive is not for a terminal.', {
      hint: 'Pipe it, or name a folder.',
    });

  return withDisplay(flags, { role: 'receiver', asks: !flags.yes, sharesScreen }, async (display, signal) => {
    const code = given ?? (await askForCode(signal));
    const settings = await loadSettings(flags, code.server);
    const callbacks = await consent(
      flags,
      { pq: code.pq || flags.pq === true, offer: true, dir: toStdout ? undefined : (dir ?? '.') },
      display,
    );
    const output = payloadOutput();
    if (toStdout) warnAboutStdio('stdout', display);
    const onText = (text: string): Promise<void> => {
      warnAboutStdio('stdout', display);
      return display.standAside(() => output.finish(text));
    };

    display.wait('Looking for the sender');
    const { bytes, resumedBytes, path, saved } = await receive(code.text, {
      ...settings,
      ...callbacks,
      ...(toStdout ? { stream: output.stream } : { dir, onText }),
      pq: flags.pq,
      overwrite: flags.overwrite,
      tar: flags.tar,
      onEvent: (event) => display.show(event),
      onLog: flags.verbose && ((message) => display.log(message)),
      signal,
    });
    display.close();
    await output.finish();
    display.finish({ bytes, resumedBytes, path, saved });
  });
}

async function askForCode(signal: AbortSignal): Promise<Code> {
  const { ask } = await import('../../terminal/prompt.js');
  if (!hasTerminal())
    throw new NtError('usage', 'There is no code, and no terminal on which to ask for it.', {
      hint: 'Give it as an argument, or in NT_CODE.',
    });
  const prompt = 'Code (Tab completes): ';
  const answer = await ask({ prompt, complete: completeCode, objection: faultOf }, signal);
  if (answer === undefined)
    throw new NtError('cancelled', 'No code was entered.', { hint: 'The sender gets one from nt send.' });
  return parseCode(answer);
}

function faultOf(answer: string): string | undefined {
  try {
    parseCode(answer);
    return undefined;
  } catch (error) {
    const hint = error instanceof NtError ? error.hint : undefined;
    return printable(`${messageOf(error)} ${hint ?? ''}`.trim());
  }
}
