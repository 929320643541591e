// What every command that issues a code does first.
import { NtError } from '../../base/errors.js';
import type { CodeEvent, TransferEvent } from '../../base/events.js';
import type { Purpose } from '../../base/purpose.js';
import { chooseCode, readIfIssued } from '../../code/index.js';
import { KEM_NAMES, type KemName } from '../../handshake/index.js';
import type { HostOptions } from '../../index.js';
import type { HostFlags } from '../settings/flags.js';
import { codeFromEnv, loadSettings } from '../settings/load.js';
import { consent } from '../terminal/consent.js';
import type { Display } from '../terminal/display/display.js';
import { invite, inviteFromAfar } from '../terminal/invitation.js';
import { checkPurpose } from './guest.js';
import { hostSettings, type Reach } from './reach.js';

/** The library's options for a host: the settings, the code's shape, the questions, and showing the code. */
export async function hostOptions(
  purpose: Purpose,
  flags: HostFlags,
  display: Display,
  interrupted: AbortSignal,
  needs: { offer: boolean; dir?: string } = { offer: false },
): Promise<HostOptions> {
  const code = codeOptions(flags);
  // A lobby takes no key, so its user is told of --server instead.
  const settings: Reach = await (purpose === 'send-many'
    ? loadSettings(flags)
    : hostSettings(flags, display));
  const callbacks = await consent(flags, { pq: code.pq === true, ...needs }, display);
  // A request is most often for a phone.
  const wantsQr = flags.qr ?? (purpose === 'request' && display.isOnTerminal);
  const qr = wantsQr ? (await import('../terminal/display/qr.js')).drawQr : undefined;
  const stdoutIsPayload = purpose === 'pipe' || (needs.offer && needs.dir === undefined);
  const codeLost = new AbortController();
  const context = { purpose, settings, flags, qr, stdoutIsPayload };
  let issued: CodeEvent | undefined;

  function onEvent(event: TransferEvent): void {
    if (event.event === 'published' && issued && settings.confirmPublic)
      inviteFromAfar({ ...issued, server: event.server }, context, display);
    if (event.event !== 'code') return display.show(event);
    issued = event;
    invite(event, context, display).catch((error: unknown) => codeLost.abort(error));
  }

  return {
    ...settings,
    ...code,
    ...callbacks,
    onEvent,
    onLog: flags.verbose && ((message) => display.log(message)),
    signal: AbortSignal.any([interrupted, codeLost.signal]),
  };
}

function codeOptions(flags: HostFlags): HostOptions {
  const { code, words } = chosenCodeAndWords(flags);
  const issued = code === undefined ? undefined : readIfIssued(code);
  if (issued) checkPurpose(issued, undefined, flags);

  const asked = flags.pq === true;
  const pq = code === undefined ? asked : chooseCode(code, { pq: asked }).pq;
  return {
    code,
    pq,
    kem: flags.kem === undefined ? undefined : chooseKem(flags.kem, pq),
    words,
  };
}

export function chosenCodeAndWords(flags: HostFlags): Pick<HostOptions, 'code' | 'words'> {
  const code = flags.code ?? codeFromEnv();
  if (flags.words !== undefined && code !== undefined)
    throw new NtError('usage', '--words cannot go with a chosen code (--code or NT_CODE).');
  if (flags.words !== undefined && !/^\d+$/.test(flags.words))
    throw new NtError('usage', '--words must be a whole number.');
  return { code, words: flags.words === undefined ? undefined : Number(flags.words) };
}

function chooseKem(name: string, pq: boolean): KemName {
  const kem = KEM_NAMES.find((known) => known === name.toLowerCase());
  if (!kem) throw new NtError('usage', `--kem must be one of ${KEM_NAMES.join(', ')}.`);
  if (!pq) throw new NtError('usage', '--kem has no effect without --pq.', { hint: 'Add --pq.' });
  return kem;
}
