// With no server set, a person at a terminal may take one code to the public server.
import type { HostOptions } from '../../index.js';
import type { SessionFlags } from '../settings/flags.js';
import { loadLayers, mergeSettings, namesServer } from '../settings/load.js';
import type { Display } from '../terminal/display/display.js';
import { paint } from '../terminal/display/paint.js';
import { FURTHER } from '../terminal/invitation.js';
import {
  alwaysUsePublicServer,
  askForPublicServer,
  isAttended,
  WHAT_IT_SEES,
} from '../terminal/public-server.js';
import type { Settings } from '../../node/config/index.js';

/** "Always" takes the shift key, since a slip would last. */
const KEYS = { once: 'p', always: 'A' };

export type Reach = Settings & Pick<HostOptions, 'confirmPublic'>;

/** The settings, and for a user who has set no server, the key. */
export async function hostSettings(flags: SessionFlags, display: Display): Promise<Reach> {
  const layers = await loadLayers(flags);
  const settings = mergeSettings(layers);
  if (namesServer(layers) || !isAttended(flags, display)) return settings;
  return { ...settings, confirmPublic: (signal) => offerKey(display, signal) };
}

/** The settings, and for a user who has set no server, the question. */
export async function guestSettings(
  flags: SessionFlags,
  serverInCode: string | undefined,
  display: Display,
): Promise<Reach> {
  const layers = await loadLayers(flags, serverInCode);
  const settings = mergeSettings(layers);
  if (namesServer(layers) || !isAttended(flags, display)) return settings;
  const question = {
    reason: 'The code was not found on this network.',
    question: 'Look on the public server?',
  };
  return { ...settings, confirmPublic: (signal) => askForPublicServer(question, display, signal) };
}

async function offerKey(display: Display, signal: AbortSignal): Promise<boolean> {
  const keyboard = (await import('../terminal/keys/keyboard.js')).openKeyboard();
  if (!keyboard) {
    display.say(paint('dim', FURTHER));
    return false;
  }
  const [once, always] = [KEYS.once, KEYS.always].map((key) => keyboard.describe(paint('bold', key)));
  const offer = `To put this code on the public server too, ${once}. To do so always, ${always}.`;
  const onReady = (): void => display.say(`${offer}\n${paint('dim', WHAT_IT_SEES)}\n`);
  const key = await keyboard.awaitKey({ keys: Object.values(KEYS), onReady }, signal);
  if (key === undefined) return false;
  display.say('Contacting the public server.');
  if (key === KEYS.always) await alwaysUsePublicServer(display);
  return true;
}
