import type { CodeEvent } from '../../base/events.js';
import { printable } from '../../base/printable.js';
import type { Settings } from '../../node/config/index.js';
import type { Display } from './display/display.js';
import { paint } from './display/paint.js';
import type { SessionFlags } from '../settings/flags.js';
import { localLauncher, receiveArguments, withoutCredentials } from './paste-line.js';
import { printLine } from './stdout.js';
import { LAN } from '../settings/load.js';

interface InviteOptions {
  settings: Settings;
  flags: SessionFlags;
  qr: ((link: string) => string) | undefined;
}

/** Tells the sender's user the code, and what the other side does with it. Fails if stdout does not take the code. */
export function invite(event: CodeEvent, context: InviteOptions, display: Display): Promise<void> {
  const { code, server, link } = event;
  display.wait(undefined);
  const printed = printLine(`Code: ${paint('bold', code, process.stdout)}`);
  display.show({ ...event, server: server && withoutCredentials(server) });
  if (context.qr && link === undefined)
    display.show({
      event: 'warning',
      message: 'This server has no web page, so there is no link for a QR code.',
    });
  if (!context.flags.json) display.say(instructions(event, context));
  display.wait('Waiting for the receiver');
  return printed;
}

function instructions({ code, server, link }: CodeEvent, { settings, flags, qr }: InviteOptions): string {
  const step = (title: string, line: string): string => `${title}\n  ${paint('cyan', printable(line))}`;
  const lan = (flags.server ?? flags.relay) === LAN ? LAN : undefined;
  // What -v prints gets pasted into bug reports.
  const line = receiveArguments(flags.verbose ? 'CODE' : code, {
    server: server ?? lan,
    api: server && settings.api,
  });
  const launcher = localLauncher();

  const parts = launcher
    ? [
        step('In another terminal here, run:', `${launcher} ${line}`),
        step('Or where nt is installed:', `nt ${line}`),
      ]
    : [step('On the other machine, run:', `nt ${line}`)];
  if (link !== undefined && !flags.verbose) parts.push(step('Or open in a browser:', link));
  if (link !== undefined && qr)
    parts.push(flags.verbose ? 'With -v the QR code is left out.' : `\n${qr(link)}`);

  if (server === undefined)
    parts.push(
      paint('dim', '\nOnly this network can reach you. To go further, add --server public,'),
      paint('dim', 'or --server URL for a machine that runs nt serve.'),
    );
  else if (settings.token ?? settings.headers ?? server !== withoutCredentials(server))
    parts.push(paint('dim', "\nThe receiver also needs this server's credentials, which are not shown."));
  return `\n${parts.join('\n')}\n`;
}
