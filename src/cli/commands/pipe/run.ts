import { NtError } from '../../../base/errors.js';
import { type Code, parseCode, readIfIssued } from '../../../code/index.js';
import { pipe } from '../../../streams/endpoint.js';
import type { HostFlags } from '../../settings/flags.js';
import { codeFromEnv } from '../../settings/load.js';
import { guestOptions } from '../../sides/guest.js';
import { hostOptions } from '../../sides/host.js';
import { withStreams } from '../../sides/streams.js';
import { withStdio } from '../../terminal/stdio-endpoint.js';
import { withDisplay } from '../../with-display.js';

export function runPipe(words: string[], flags: HostFlags): Promise<void> {
  const given = codeToJoin(words, flags);
  return withDisplay(flags, { sharesScreen: true }, async (display, signal) => {
    const side = given
      ? await guestOptions('pipe', given, flags, display, signal)
      : { options: await hostOptions('pipe', flags, display, signal) };
    await withStdio(display, (stdio) =>
      withStreams({ purpose: 'pipe', ...side, flags, display }, (streams) => pipe(streams, stdio)),
    );
  });
}

/** A chosen code in `--code` or `NT_CODE` is one to host. Any other is one to join. */
export function codeToJoin(words: string[], flags: HostFlags): Code | undefined {
  if (words.length > 0 && flags.code !== undefined)
    throw new NtError('usage', 'Give the code as an argument to join, or with --code to host, not both.');
  if (words.length > 0) return parseCode(words.join(' '));
  const text = flags.code ?? codeFromEnv();
  return text === undefined ? undefined : readIfIssued(text);
}
