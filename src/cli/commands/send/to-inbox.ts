import { NtError } from '../../../base/errors.js';
import type { Outcome } from '../../../base/events.js';
import { type Scope, scoped } from '../../../connection/index.js';
import { checkName } from '../../../contacts/names.js';
import type { Input, JoinOptions } from '../../../index.js';
import { sendToContact, sendToDrop, type SendToOptions } from '../../../node/contacts/index.js';
import { parseRate } from '../../settings/size.js';
import { codelessOptions, contactOptions } from '../../sides/contact.js';
import type { Display } from '../../terminal/display/display.js';
import { withDisplay } from '../../with-display.js';
import type { SendFlags } from './flags.js';
import { announceStdin, chooseInput, readsStdin, readStdinText } from './input.js';

interface Destination {
  name: string;
  options: JoinOptions;
  send(input: Input, options: SendToOptions, scope: Scope): Promise<Outcome>;
}

/** `nt send --to` and `nt send --drop`. */
export function runSendToInbox(paths: string[], flags: SendFlags): Promise<void> {
  return withDisplay(flags, { role: 'sender' }, async (display, signal) => {
    const { name, exclude, gitignore, keepGoing, compress } = flags;
    const ways = (['to', 'drop', 'receivers', 'wormhole'] as const).filter((way) => flags[way] !== undefined);
    if (ways.length > 1) throw new NtError('usage', `--${ways[0]} cannot go with --${ways[1]}.`);
    const input = chooseInput(paths, flags);
    const limit = flags.limit === undefined ? undefined : parseRate(flags.limit);
    const inbox = await (flags.to === undefined ? drop : contact)(
      flags.to ?? flags.drop ?? '',
      flags,
      display,
      signal,
    );
    if (readsStdin(paths, flags)) announceStdin(display);
    const what = input ?? { text: await readStdinText(signal) };
    display.say(`Waiting for ${inbox.name}, where nt inbox must be running.`);
    const options = { ...inbox.options, name, exclude, gitignore, keepGoing, compress, limit };
    display.finish(await scoped(options, (scope) => inbox.send(what, options, scope)));
  });
}

async function contact(
  name: string,
  flags: SendFlags,
  display: Display,
  signal: AbortSignal,
): Promise<Destination> {
  const { contact, options } = await contactOptions(name, flags, display, signal);
  return { name: contact.name, options, send: (...job) => sendToContact(contact, ...job) };
}

async function drop(
  given: string,
  flags: SendFlags,
  display: Display,
  signal: AbortSignal,
): Promise<Destination> {
  const name = checkName(given);
  const options = await codelessOptions(flags, display, signal);
  const { checkPassword } = await import('../../../contacts/drops/drop.js');
  const { askForPassword } = await import('../../terminal/password.js');
  const password = await display.standAside(() => askForPassword({ check: checkPassword }, signal));
  return { name, options, send: (...job) => sendToDrop({ name, password }, ...job) };
}
