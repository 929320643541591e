import { NtError } from '../../base/errors.js';
import type { CodeEvent } from '../../base/events.js';
import { printable } from '../../base/printable.js';
import type { HostOptions } from '../../index.js';
import { parseAddress } from '../../rooms/address.js';
import type { HostFlags } from '../settings/flags.js';
import { chosenCodeAndWords } from '../sides/host.js';
import type { Display } from '../terminal/display/display.js';
import { paint } from '../terminal/display/paint.js';
import { quote, withoutCredentials } from '../terminal/paste-line.js';
import { printLine } from '../terminal/stdout.js';
import { wormholeOptions } from './options.js';

/** The library's options for `nt send --wormhole`. */
export async function wormholeSendOptions(
  flags: HostFlags,
  display: Display,
  interrupted: AbortSignal,
): Promise<HostOptions> {
  if (flags.qr) throw new NtError('usage', 'A magic-wormhole code has no link for --qr to draw.');
  const code = chosenCodeAndWords(flags);
  const options = await wormholeOptions(flags, display, interrupted, { offer: false });
  const codeLost = new AbortController();
  return {
    ...options,
    ...code,
    pq: flags.pq ?? flags.kem !== undefined,
    onEvent(event) {
      if (event.event !== 'code') return options.onEvent?.(event);
      invite(event, flags, display).catch((error: unknown) => codeLost.abort(error));
    },
    signal: AbortSignal.any([interrupted, codeLost.signal]),
  };
}

/** Fails if stdout does not take the code. */
function invite(event: CodeEvent, flags: HostFlags, display: Display): Promise<void> {
  const { code, server = 'public' } = event;
  display.wait(undefined);
  const printed = printLine(`Code: ${paint('bold', code, process.stdout)}`);
  display.show({ ...event, server: withoutCredentials(server) });
  const line = [
    'wormhole',
    ...(server === 'public' ? [] : ['--relay-url', quote(parseAddress({ server }).name)]),
    'receive',
    ...(flags.verify ? ['--verify'] : []),
    // What -v prints gets pasted into bug reports.
    flags.verbose ? 'CODE' : quote(code),
  ].join(' ');
  const where = server === 'public' ? "You meet on magic-wormhole's public server. " : '';
  display.say(`\nOn the other machine, run:\n  ${paint('cyan', printable(line))}\n`);
  display.say(paint('dim', `${where}A broken transfer cannot resume.\n`));
  display.wait('Waiting for the receiver');
  return printed;
}
