import { NtError } from '../../../base/errors.js';
import { sendMany } from '../../../index.js';
import { finishWith } from '../../exit.js';
import { parseRate } from '../../settings/size.js';
import { hostOptions } from '../../sides/host.js';
import { CrowdDisplay } from '../../terminal/display/crowd.js';
import { INCOMPLETE_STATUS, withDisplay } from '../../with-display.js';
import type { SendFlags } from './flags.js';
import { announceStdin, chooseInput, readStdinText } from './input.js';
import { requestToAnswer } from './request-code.js';

export function runSendMany(paths: string[], flags: SendFlags): Promise<void> {
  return withDisplay(flags, { role: 'sender' }, async (plain, signal) => {
    const { name, exclude, gitignore, keepGoing, compress } = flags;
    if (flags.wormhole) throw new NtError('usage', "magic-wormhole's codes are for one receiver.");
    if (requestToAnswer(paths, flags))
      throw new NtError('usage', "A request's code is for one receiver.", { hint: 'Leave out --receivers.' });
    const receivers = /^\d+$/.test(flags.receivers ?? '') ? Number(flags.receivers) : NaN;
    const input = chooseInput(paths, flags);
    const limit = flags.limit === undefined ? undefined : parseRate(flags.limit);
    const display = new CrowdDisplay(plain, flags, { verb: 'Sent', expected: receivers });
    const options = await hostOptions('send-many', flags, display, signal);
    if (!input) announceStdin(display);
    const what = input ?? { text: await readStdinText(signal) };
    const outcomes = await sendMany(what, {
      ...options,
      name,
      exclude,
      gitignore,
      keepGoing,
      compress,
      limit,
      receivers,
    });
    if (outcomes.some(({ skipped }) => skipped)) finishWith(INCOMPLETE_STATUS);
  });
}
