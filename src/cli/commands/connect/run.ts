import { NtError } from '../../../base/errors.js';
import { type Code, parseCode } from '../../../code/index.js';
import type { Address } from '../../../links/signals.js';
import { hostAndPort } from '../../../links/transit.js';
import { PortListener } from '../../../node/ports/listener.js';
import { splice } from '../../../streams/endpoint.js';
import { finishWith } from '../../exit.js';
import { Interrupted } from '../../failure.js';
import { looksLikeAddress, parseHostAndPort } from '../../settings/address.js';
import type { SessionFlags } from '../../settings/flags.js';
import { codeFromEnv } from '../../settings/load.js';
import { guestOptions } from '../../sides/guest.js';
import { type StreamsJob, untilPeerLeaves, withStreams } from '../../sides/streams.js';
import { writeEvent } from '../../terminal/display/json.js';
import { withStdio } from '../../terminal/stdio-endpoint.js';
import { printLine } from '../../terminal/stdout.js';
import { withDisplay } from '../../with-display.js';

export async function runConnect(words: string[], flags: SessionFlags): Promise<void> {
  const { given, place } = splitOperands(words, flags);
  await withDisplay(flags, { sharesScreen: true }, async (display, signal) => {
    const side = await guestOptions('expose', given, flags, display, signal);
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
      await untilPeerLeaves(listener.serve(streams, reporter, signal), job.display);
    });
  } finally {
    listener.close();
  }
}

/** A code may be several words. The last operand is where to listen, if it looks so. */
function splitOperands(words: string[], flags: SessionFlags): { given?: Code; place: Address | '-' } {
  const last = words.at(-1) ?? '';
  const named = last === '-' || looksLikeAddress(last);
  const typed = (named ? words.slice(0, -1) : words).join(' ');
  if (typed !== '' && flags.code !== undefined)
    throw new NtError('usage', 'With --code, the only argument is where to listen.');
  const text = typed || (flags.code ?? codeFromEnv());
  return {
    given: text === undefined ? undefined : parseCode(text),
    place: last === '-' ? last : parseHostAndPort(named ? last : '0', { host: '127.0.0.1', leastPort: 0 }),
  };
}
