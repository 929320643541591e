import { NtError } from '../../../base/errors.js';
import { chooseCode } from '../../../code/index.js';
import { KEM_NAMES } from '../../../handshake/index.js';
import { send, type SendOptions, type TransferEvent } from '../../../index.js';
import { consent } from '../../terminal/consent.js';
import type { SendFlags } from './flags.js';
import { invite } from '../../terminal/invitation.js';
import { parseRate } from '../../settings/size.js';
import { announceStdin, chooseInput, readsStdin, readStdinText } from './input.js';
import { withDisplay } from '../../with-display.js';
import { codeFromEnv, loadSettings } from '../../settings/load.js';

export function runSend(paths: string[], flags: SendFlags): Promise<void> {
  return withDisplay(flags, { role: 'sender' }, async (display, interrupted) => {
    const codeLost = new AbortController();
    const signal = AbortSignal.any([interrupted, codeLost.signal]);
    const input = chooseInput(paths, flags);
    const options = sendOptions(flags);
    const settings = await loadSettings(flags);
    const callbacks = await consent(flags, { pq: options.pq === true, offer: false }, display);
    const qr = flags.qr && (await import('../../terminal/display/qr.js')).drawQr;

    const onEvent = (event: TransferEvent): void => {
      if (event.event === 'code')
        invite(event, { settings, flags, qr }, display).catch((error: unknown) => codeLost.abort(error));
      else display.show(event);
    };
    if (readsStdin(paths, flags)) announceStdin(display);
    const what = input ?? { text: await readStdinText(signal) };
    display.wait('Getting ready');
    const onLog = flags.verbose && ((message: string) => display.log(message));
    display.finish(await send(what, { ...settings, ...options, ...callbacks, onEvent, onLog, signal }));
  });
}

function sendOptions(flags: SendFlags): SendOptions {
  const { exclude, gitignore, compress } = flags;
  const code = flags.code ?? codeFromEnv();
  if (flags.words !== undefined && code !== undefined)
    throw new NtError('usage', '--words cannot go with a chosen code (--code or NT_CODE).');
  if (flags.words !== undefined && !/^\d+$/.test(flags.words))
    throw new NtError('usage', '--words must be a whole number.');

  const asked = flags.pq === true;
  const pq = code === undefined ? asked : chooseCode(code, { pq: asked }).pq;
  return {
    name: flags.name,
    exclude,
    gitignore,
    compress,
    code,
    pq,
    kem: flags.kem === undefined ? undefined : chooseKem(flags.kem, pq),
    words: flags.words === undefined ? undefined : Number(flags.words),
    limit: flags.limit === undefined ? undefined : parseRate(flags.limit),
  };
}

function chooseKem(name: string, pq: boolean): SendOptions['kem'] {
  const kem = KEM_NAMES.find((known) => known === name.toLowerCase());
  if (!kem) throw new NtError('usage', `--kem must be one of ${KEM_NAMES.join(', ')}.`);
  if (!pq) throw new NtError('usage', '--kem has no effect without --pq.', { hint: 'Add --pq.' });
  return kem;
}
