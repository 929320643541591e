import { join } from 'node:path';
import { systemClock } from '../../base/clock.js';
import type { Scope } from '../../connection/index.js';
import { setUp } from '../../connection/setup.js';
import { checkRules, type InboxPlatform, type InboxRules, runInbox } from '../../contacts/inbox/inbox.js';
import type { Sender } from '../../contacts/inbox/senders.js';
import type { ContactStore } from '../../contacts/store.js';
import { nodeCodec } from '../platform/codec.js';
import { cannot } from '../disk/disk.js';
import { openSink } from '../disk/index.js';
import { absolutePath } from '../disk/paths.js';
import type { JoinOptions } from '../library/options.js';
import { nodePlatform } from '../platform/platform.js';

export interface InboxOptions extends Omit<JoinOptions, 'pq' | 'confirmSas' | 'confirmPublic'>, InboxRules {
  store: ContactStore;
  /** Holds a folder for each sender, and is created if missing: the current one unless set. */
  dir?: string;
}

type SettingsFor = (paired: Sender['paired']) => Promise<JoinOptions>;

/** Each contact is waited for on its own server, unless the options name one. `settingsFor` replaces that rule. */
export async function inbox(
  options: InboxOptions,
  scope: Scope,
  settingsFor: SettingsFor = (paired) =>
    Promise.resolve({ ...options, server: options.server ?? paired?.server }),
): Promise<never> {
  const { store, dir: given = '.' } = options;
  const { reporter } = scope;
  // Whatever is wrong with the options or the folder fails now, and not at the first transfer.
  setUp('host', 'request', nodePlatform(options, reporter), options, scope);
  await checkRules(store, options);
  const dir = await absolutePath(given).catch(cannot(`find the folder "${given}"`));
  await (await openSink({ dir }, reporter)).close();

  const platform: InboxPlatform = {
    clock: systemClock,
    codec: nodeCodec,
    openFolder: (name, reporter) => openSink({ dir: join(dir, name) }, reporter),
    async reach(paired) {
      const settings = await settingsFor(paired);
      return { platform: nodePlatform(settings, reporter), options: settings };
    },
  };
  return runInbox(store, options, platform, scope);
}
