// Asks the user before a public server is contacted that no setting names.
import { messageOf } from '../../base/errors.js';
import { configPath, readEntries, writeEntries } from '../../node/config/index.js';
import type { SessionFlags } from '../settings/flags.js';
import type { Display } from './display/display.js';
import { isForeground } from './foreground.js';
import { hasTerminal } from './tty.js';

export const WHAT_IT_SEES =
  "The public server is magic-wormhole's. It sees your IP address, but cannot read what is sent.";

/** Whether a person is there to ask. A script is never asked. */
export function isAttended(flags: SessionFlags, display: Display): boolean {
  return !flags.yes && display.isOnTerminal && hasTerminal();
}

/** Asks whether to use the public server. Only a yes or an "always" is a yes. A background job is not asked. */
export async function askForPublicServer(
  { reason, question }: { reason: string; question: string },
  display: Display,
  signal: AbortSignal,
): Promise<boolean> {
  if (!isForeground()) return false;
  const { ask } = await import('./prompt.js');
  const objection = (answer: string): string | undefined =>
    /^(y|yes|n|no|a|always|)$/i.test(answer.trim()) ? undefined : 'Please answer y, n or a.';
  const [preface, prompt] = [`${reason}\n${WHAT_IT_SEES}`, `${question} [y/N/a=always] `];
  const answer = (await display.standAside(() => ask({ preface, prompt, objection }, signal)))?.trim() ?? '';
  if (/^a/i.test(answer)) await alwaysUsePublicServer(display);
  return /^[ya]/i.test(answer);
}

/** Stores `server = auto`. If that fails, the answer still holds for this once. */
export async function alwaysUsePublicServer(display: Display): Promise<void> {
  try {
    const path = configPath();
    await writeEntries(path, { ...(await readEntries(path)), server: 'auto' });
    display.say('Stored server = auto. To undo that: nt config unset server');
  } catch (error) {
    display.show({ event: 'warning', message: `"Always" was not stored. ${messageOf(error)}` });
  }
}
