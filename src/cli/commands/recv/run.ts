import { NtError } from '../../../base/errors.js';
import { receive } from '../../../index.js';
import { guestOptions } from '../../sides/guest.js';
import type { RecvFlags } from './flags.js';
import { splitOperands } from './operands.js';
import { withDisplay } from '../../with-display.js';
import { codeFromEnv } from '../../settings/load.js';
import { requireUtf8 } from '../../settings/utf8.js';
import { warnAboutStdio } from '../../terminal/stdio-warnings.js';
import { payloadOutput } from '../../terminal/stdout.js';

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
    const needs = { offer: true, dir: toStdout ? undefined : (dir ?? '.') };
    const { code, options } = await guestOptions('send', given, flags, display, signal, needs);
    const output = payloadOutput();
    if (toStdout) warnAboutStdio('stdout', display);
    const onText = (text: string): Promise<void> => {
      warnAboutStdio('stdout', display);
      return display.standAside(() => output.finish(text));
    };

    display.wait('Looking for the sender');
    const { bytes, resumedBytes, path, saved } = await receive(code.text, {
      ...options,
      ...(toStdout ? { stream: output.stream } : { dir, onText }),
      overwrite: flags.overwrite,
      tar: flags.tar,
    });
    display.close();
    await output.finish();
    display.finish({ bytes, resumedBytes, path, saved });
  });
}
