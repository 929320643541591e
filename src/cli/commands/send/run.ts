import { NtError } from '../../../base/errors.js';
import { send, sendWormhole } from '../../../index.js';
import { parseRate } from '../../settings/size.js';
import { guestOptions } from '../../sides/guest.js';
import { hostOptions } from '../../sides/host.js';
import { withDisplay } from '../../with-display.js';
import type { SendFlags } from './flags.js';
import { announceStdin, chooseInput, readsStdin, readStdinText } from './input.js';
import { requestToAnswer } from './request-code.js';

export function runSend(paths: string[], flags: SendFlags): Promise<void> {
  if ((flags.to ?? flags.drop) !== undefined)
    return import('./to-inbox.js').then(({ runSendToInbox }) => runSendToInbox(paths, flags));
  if (flags.receivers !== undefined)
    return import('./many.js').then(({ runSendMany }) => runSendMany(paths, flags));
  return withDisplay(flags, { role: 'sender' }, async (display, signal) => {
    const { name, exclude, gitignore, keepGoing, compress } = flags;
    const request = requestToAnswer(paths, flags);
    if (request && flags.wormhole)
      throw new NtError('usage', 'This is the code of an nt request, which --wormhole cannot answer.');
    const input = chooseInput(paths, flags);
    const limit = flags.limit === undefined ? undefined : parseRate(flags.limit);
    const options = request
      ? { ...(await guestOptions('request', request, flags, display, signal)).options, code: request.text }
      : flags.wormhole
        ? await (await import('../../wormhole/send.js')).wormholeSendOptions(flags, display, signal)
        : await hostOptions('send', flags, display, signal);
    if (readsStdin(paths, flags)) announceStdin(display);
    const what = input ?? { text: await readStdinText(signal) };
    display.wait(request ? 'Looking for the receiver' : 'Getting ready');
    const sendIt = flags.wormhole ? sendWormhole : send;
    display.finish(await sendIt(what, { ...options, name, exclude, gitignore, keepGoing, compress, limit }));
  });
}
