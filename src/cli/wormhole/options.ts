import { NtError } from '../../base/errors.js';
import type { ReceiveOptions } from '../../index.js';
import type { Settings } from '../../node/config/index.js';
import { isAuto } from '../../rooms/address.js';
import type { SessionFlags } from '../settings/flags.js';
import { type Layers, loadLayers, mergeSettings, namesServer } from '../settings/load.js';
import { consent } from '../terminal/consent.js';
import type { Display } from '../terminal/display/display.js';
import { isForeground } from '../terminal/foreground.js';
import { askForPublicServer, isAttended, WHAT_IT_SEES } from '../terminal/public-server.js';

type Flags = SessionFlags & { wormhole?: true };

/** The library's options for either side of a transfer with magic-wormhole. */
export async function wormholeOptions(
  flags: Flags,
  display: Display,
  signal: AbortSignal,
  needs: { offer: boolean; dir?: string },
): Promise<ReceiveOptions> {
  const callbacks = await consent(flags, { pq: false, ...needs }, display);
  return {
    ...(await mailboxSettings(flags, display, signal)),
    ...callbacks,
    pq: flags.pq,
    onEvent(event) {
      // The other side shows its verifier only when asked to.
      if (event.event !== 'sas' || flags.verify || flags.json) display.show(event);
    },
    onLog: flags.verbose && ((message) => display.log(message)),
    signal,
  };
}

/** A server that was set for nt's own codes gives way to the public one, which gets none of its credentials. */
async function mailboxSettings(flags: Flags, display: Display, signal: AbortSignal): Promise<Settings> {
  const layers = await loadLayers(flags);
  const settings = mergeSettings(layers);
  const { server = '' } = settings;
  if (!isAuto(server) && (layers.flags.server ?? /^(public$|mailbox\+)/i.test(server))) return settings;
  if (flags.wormhole || isAuto(server) || (await userAgrees(layers, flags, display, signal)))
    return { ...settings, server: 'public', api: undefined, token: undefined, headers: undefined };
  throw new NtError('usage', "This is a magic-wormhole code, which needs that program's public server.", {
    hint: 'To allow that, add --wormhole. The code has not been spent.',
  });
}

/** "Always" is not offered to a user who has set a server, since it would replace that setting. */
async function userAgrees(
  layers: Layers,
  flags: Flags,
  display: Display,
  signal: AbortSignal,
): Promise<boolean> {
  if (!isAttended(flags, display) || !isForeground()) return false;
  const reason = 'This is a magic-wormhole code, so its sender is waiting on a mailbox server.';
  const question = 'Look on the public one?';
  if (!namesServer(layers)) return askForPublicServer({ reason, question }, display, signal);
  const { confirm } = await import('../terminal/prompt.js');
  return display.standAside(() =>
    confirm({ preface: `${reason}\n${WHAT_IT_SEES}`, prompt: question }, signal),
  );
}
