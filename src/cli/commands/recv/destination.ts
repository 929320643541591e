// What `nt recv` and `nt request` share: everything but how they meet the sender.
import { NtError } from '../../../base/errors.js';
import type { ReceiveResult } from '../../../index.js';
import type { SinkOptions } from '../../../node/library/options.js';
import { cannotUpdate } from '../../../transfer/receiving/consent.js';
import { requireUtf8 } from '../../settings/utf8.js';
import type { Display } from '../../terminal/display/display.js';
import { warnAboutStdio } from '../../terminal/stdio-warnings.js';
import { payloadOutput } from '../../terminal/stdout.js';
import { withDisplay } from '../../with-display.js';
import type { RecvFlags } from './flags.js';

/** Loads the settings and the code, and resolves with the call into the library. */
type Prepare = (
  needs: { offer: true; dir?: string },
  display: Display,
  signal: AbortSignal,
) => Promise<(destination: SinkOptions) => Promise<ReceiveResult>>;

/** Receives one transfer into `dir`, or onto stdout for `-`. */
export function receiveInto(dir: string | undefined, flags: RecvFlags, prepare: Prepare): Promise<void> {
  requireUtf8(dir ?? '', "The folder's name", 'Change to that folder, and name none.');
  const toStdout = dir === '-';
  const sharesScreen = toStdout && process.stdout.isTTY;
  if (sharesScreen && flags.tar)
    throw new NtError('usage', 'A tar archive is not for a terminal.', {
      hint: 'Pipe it, or name a folder.',
    });
  if (flags.update && (toStdout || flags.tar)) throw cannotUpdate();

  return withDisplay(flags, { role: 'receiver', asks: !flags.yes, sharesScreen }, async (display, signal) => {
    const receive = await prepare({ offer: true, dir: toStdout ? undefined : (dir ?? '.') }, display, signal);
    const output = payloadOutput();
    if (toStdout) warnAboutStdio('stdout', display);
    const onText = (text: string): Promise<void> => {
      warnAboutStdio('stdout', display);
      return display.standAside(() => output.finish(text));
    };

    const { bytes, resumedBytes, path, saved, skipped } = await receive({
      ...(toStdout ? { stream: output.stream } : { dir, onText }),
      overwrite: flags.overwrite,
      update: flags.update,
      tar: flags.tar,
    });
    display.close();
    await output.finish();
    display.finish({ bytes, resumedBytes, path, saved, skipped });
  });
}
