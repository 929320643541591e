import { NtError } from '../../../base/errors.js';
import { parseCode } from '../../../code/index.js';
import { isName, named } from '../../../contacts/names.js';
import type { Address } from '../../../links/signals.js';
import { hostAndPort } from '../../../links/transit.js';
import { fileStore } from '../../../node/contacts/file-store.js';
import { findConfigPath } from '../../../node/config/index.js';
import { PortListener } from '../../../node/streams/listener.js';
import { splice } from '../../../streams/endpoint.js';
import { finishWith } from '../../exit.js';
import { Interrupted } from '../../failure.js';
import { looksLikeAddress, parseHostAndPort } from '../../settings/address.js';
import type { SessionFlags } from '../../settings/flags.js';
import { codeFromEnv } from '../../settings/load.js';
import { contactOptions } from '../../sides/contact.js';
import { guestOptions } from '../../sides/guest.js';
import { type StreamsJob, untilPeerLeaves, withStreams } from '../../sides/streams.js';
import type { Display } from '../../terminal/display/display.js';
import { writeEvent } from '../../terminal/display/json.js';
import { withStdio } from '../../terminal/stdio-endpoint.js';
import { printLine } from '../../terminal/stdout.js';
import { withDisplay } from '../../with-display.js';

export async function runConnect(words: string[], flags: SessionFlags): Promise<void> {
  const { typed, place } = splitOperands(words, flags);
  await withDisplay(flags, { sharesScreen: true }, async (display, signal) => {
    const text = typed || (flags.code ?? codeFromEnv());
    const side = (await namesContact(typed, display))
      ? await contactOptions(typed, flags, display, signal)
      : await guestOptions(
          'expose',
          text === undefined ? undefined : parseCode(text),
          flags,
          display,
          signal,
        );
    const job: StreamsJob = { purpose: 'expose', ...side, flags, display };
    if (place !== '-') return listen(job, place);
    await withStdio(display, (stdio) => withStreams(job, (streams) => splice(streams.open(), stdio)));
  }).catch((error: unknown) => {
    // That is how ssh dismisses its ProxyCommand after every session, so it is not worth a message.
    if (place === '-' && error instanceof Interrupted && error.signal === 'SIGHUP')
      return finishWith(error.status);
    throw error;
  });
}

async function listen(job: StreamsJob, address: Address): Promise<void> {
  const listener = await PortListener.open(address);
  try {
    await withStreams(job, async (streams, { reporter, signal }) => {
      const { host, port } = listener.address;
      if (job.flags.json) writeEvent({ event: 'listening', address: host, port });
      await printLine(`Listening on ${hostAndPort({ host, port })}`);
      return untilPeerLeaves(listener.serve(streams, reporter, signal), job.display);
    });
  } finally {
    listener.close();
  }
}

/** A chosen code has a dash, and a name may have one too. */
async function namesContact(typed: string, display: Display): Promise<boolean> {
  if (!isName(typed) || findConfigPath() === undefined) return false;
  if (!typed.includes('-')) return true;
  const { contacts, pairings } = await fileStore().read();
  if (named([...contacts, ...pairings], typed)) return true;
  if (contacts.length > 0)
    display.show({
      event: 'warning',
      message: 'No contact has that name, so it is taken for a chosen code.',
    });
  return false;
}

/** A code may be several words. The last operand is where to listen, if it looks so. */
function splitOperands(words: string[], flags: SessionFlags): { typed: string; place: Address | '-' } {
  const last = words.at(-1) ?? '';
  const hasPlace = last === '-' || looksLikeAddress(last);
  const typed = (hasPlace ? words.slice(0, -1) : words).join(' ');
  if (typed !== '' && flags.code !== undefined)
    throw new NtError('usage', 'With --code, the only argument is where to listen.');
  return {
    typed,
    place: last === '-' ? last : parseHostAndPort(hasPlace ? last : '0', { host: '127.0.0.1', leastPort: 0 }),
  };
}
