import type { CodeEvent } from '../../base/events.js';
import { printable } from '../../base/printable.js';
import { type Purpose, sideName } from '../../base/purpose.js';
import type { HostOptions } from '../../index.js';
import type { Settings } from '../../node/config/index.js';
import { isAuto } from '../../rooms/address.js';
import type { Display } from './display/display.js';
import { paint } from './display/paint.js';
import type { HostFlags } from '../settings/flags.js';
import { localLauncher, guestArguments, withoutCredentials } from './paste-line.js';
import { printLine } from './stdout.js';
import { LAN } from '../settings/load.js';

export const FURTHER = 'To go further, add --server auto, or --server URL for a machine that runs nt serve.';

interface InviteOptions {
  purpose: Purpose;
  settings: Settings & Pick<HostOptions, 'confirmPublic'>;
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

/** Tells the user that the code has reached the public server, with a line that needs no question. */
export function inviteFromAfar(event: CodeEvent, context: InviteOptions, display: Display): void {
  display.say(`The code is now on the public server too.\n${runSteps(event, context).join('\n')}\n`);
}

async function printCode(code: string, { stdoutIsPayload, flags }: InviteOptions): Promise<void> {
  if (!stdoutIsPayload) await printLine(`Code: ${paint('bold', code, process.stdout)}`);
  else if (!flags.json) process.stderr.write(`Code: ${paint('bold', code)}\n`);
}

function step(title: string, line: string): string {
  return `${title}\n  ${paint('cyan', printable(line))}`;
}

function runSteps({ code, server }: CodeEvent, { purpose, settings, flags }: InviteOptions): string[] {
  const lan = (flags.server ?? flags.relay) === LAN ? LAN : undefined;
  // What -v prints gets pasted into bug reports.
  const line = guestArguments(purpose, flags.verbose ? 'CODE' : code, {
    server: server ?? lan,
    api: server && settings.api,
  });
  const launcher = localLauncher();
  const run = purpose === 'request' ? 'run this, with what to send in place of PATH' : 'run';

  return launcher
    ? [
        step(`In another terminal here, ${run}:`, `${launcher} ${line}`),
        step('Or where nt is installed:', `nt ${line}`),
      ]
    : [step(`On the other machine, ${run}:`, `nt ${line}`)];
}

function instructions(event: CodeEvent, context: InviteOptions): string {
  const { server, link } = event;
  const { purpose, settings, flags, qr } = context;
  const parts = runSteps(event, context);
  if (link !== undefined && !flags.verbose) parts.push(step('Or open in a browser:', link));
  if (link !== undefined && qr)
    parts.push(flags.verbose ? 'With -v the QR code is left out.' : `\n${qr(link)}`);

  if (server === undefined)
    parts.push(
      paint('dim', `\nOnly this network can reach you.${settings.confirmPublic ? '' : `\n${FURTHER}`}`),
    );
  else if (isAuto(server))
    parts.push(
      paint(
        'dim',
        `\nThe code works on this network and on the public server.${link ? ' The link works only here.' : ''}`,
      ),
    );
  else if (settings.token ?? settings.headers ?? server !== withoutCredentials(server))
    parts.push(
      paint(
        'dim',
        `\nThe ${sideName(purpose, 'guest')} also needs this server's credentials, which are not shown.`,
      ),
    );
  return `\n${parts.join('\n')}${settings.confirmPublic ? '' : '\n'}`;
}
