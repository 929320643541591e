// What every command that meets a contact or a drop does first.
import { NtError } from '../../base/errors.js';
import { findContact } from '../../contacts/book.js';
import type { Contact } from '../../contacts/store.js';
import type { JoinOptions } from '../../index.js';
import { fileStore } from '../../node/contacts/file-store.js';
import type { HostFlags } from '../settings/flags.js';
import { LAN, loadSettings } from '../settings/load.js';
import type { Display } from '../terminal/display/display.js';

/** The library's options for a meeting with no code. `server` beats the user's usual one, and `--server` beats it. */
export async function codelessOptions(
  flags: HostFlags,
  display: Display,
  signal: AbortSignal,
  server?: string,
): Promise<JoinOptions> {
  const stray = (['code', 'words', 'kem', 'qr', 'verify'] as const).find((name) => flags[name] !== undefined);
  if (stray)
    throw new NtError(
      'usage',
      `--${stray} is of no use here: a contact or a drop needs no code and no digits.`,
      {
        hint: `Leave out --${stray}.`,
      },
    );
  return {
    ...(await loadSettings(flags, server)),
    onEvent: (event) => display.show(event),
    onLog: flags.verbose && ((message) => display.log(message)),
    signal,
  };
}

/** The contact of that name, with the server on which to meet it, and the options for that. */
export async function contactOptions(
  name: string,
  flags: HostFlags,
  display: Display,
  signal: AbortSignal,
): Promise<{ contact: Contact; options: JoinOptions }> {
  const contact = findContact(await fileStore().read(), name);
  const options = await codelessOptions(flags, display, signal, contact.server ?? LAN);
  return { contact: { ...contact, server: options.server }, options };
}
