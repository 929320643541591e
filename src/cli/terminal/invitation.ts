import type { CodeEvent } from '../../base/events.js';
import { printable } from '../../base/printable.js';
import { type Purpose, sideName } from '../../base/purpose.js';
import type { Settings } from '../../node/config/index.js';
import type { Display } from './display/display.js';
import { paint } from './display/paint.js';
import type { HostFlags } from '../settings/flags.js';
import { localLauncher, guestArguments, withoutCredentials } from './paste-line.js';
import { printLine } from './stdout.js';
import { LAN } from '../settings/load.js';

interface InviteOptions {
  purpose: Purpose;
  settings: Settings;
  flags: HostFlags;
  qr: ((link: string) => string) | undefined;
  /** Stdout is for the peer's bytes alone, so the code goes to stderr. */
  stdoutIsPayload: boolean;
}

/** Tells the host's user the code, and what the other side does with it. Fails if stdout does not take the code. */
export function invite(event: CodeEvent, context: InviteOptions, display: Display): Promise<void> {
  const { code, server, link } = event;
  display.wait(undefined);
  const printed = printCode(code, context);
  display.show({ ...event, server: server && withoutCredentials(server) });
  if (context.flags.qr && link === undefined)
    display.show({
      event: 'warning',
      message: 'This server has no web page, so there is no link for a QR code.',
    });
  if (!context.flags.json) display.say(instructions(event, context));
  display.wait(`Waiting for the ${sideName(context.purpose, 'guest')}`);
  return printed;
}

async function printCode(code: string, { stdoutIsPayload, flags }: InviteOptions): Promise<void> {
  if (!stdoutIsPayload) await printLine(`Code: ${paint('bold', code, process.stdout)}`);
  else if (!flags.json) process.stderr.write(`Code: ${paint('bold', code)}\n`);
}

function instructions(
  { code, server, link }: CodeEvent,
  { purpose, settings, flags, qr }: InviteOptions,
): string {
  const step = (title: string, line: string): string => `${title}\n  ${paint('cyan', printable(line))}`;
  const lan = (flags.server ?? flags.relay) === LAN ? LAN : undefined;
  // What -v prints gets pasted into bug reports.
  const line = guestArguments(purpose, flags.verbose ? 'CODE' : code, {
    server: server ?? lan,
    api: server && settings.api,
  });
  const launcher = localLauncher();
  const run = purpose === 'request' ? 'run this, with what to send in place of PATH' : 'run';

  const parts = launcher
    ? [
        step(`In another terminal here, ${run}:`, `${launcher} ${line}`),
        step('Or where nt is installed:', `nt ${line}`),
      ]
    : [step(`On the other machine, ${run}:`, `nt ${line}`)];
  if (link !== undefined && !flags.verbose) parts.push(step('Or open in a browser:', link));
  if (link !== undefined && qr)
    parts.push(flags.verbose ? 'With -v the QR code is left out.' : `\n${qr(link)}`);

  if (server === undefined)
    parts.push(
      paint('dim', '\nOnly this network can reach you. To go further, add --server public,'),
      paint('dim', 'or --server URL for a machine that runs nt serve.'),
    );
  else if (settings.token ?? settings.headers ?? server !== withoutCredentials(server))
    parts.push(
      paint(
        'dim',
        `\nThe ${sideName(purpose, 'guest')} also needs this server's credentials, which are not shown.`,
      ),
    );
  return `\n${parts.join('\n')}\n`;
}
