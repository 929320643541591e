import { NtError } from '../../../base/errors.js';
import { scoped } from '../../../connection/index.js';
import { fileStore } from '../../../node/contacts/file-store.js';
import { inbox, type InboxOptions } from '../../../node/contacts/inbox.js';
import { LAN, loadLayers, mergeSettings } from '../../settings/load.js';
import { parseSize } from '../../settings/size.js';
import { requireUtf8 } from '../../settings/utf8.js';
import { CrowdDisplay } from '../../terminal/display/crowd.js';
import { withDisplay } from '../../with-display.js';
import type { InboxFlags } from './flags.js';

export function runInbox(dir: string | undefined, flags: InboxFlags): Promise<void> {
  return withDisplay(flags, { role: 'receiver' }, async (plain, signal) => {
    requireUtf8(dir ?? '', "The folder's name", 'Change to that folder, and name none.');
    if (dir === '-') throw new NtError('usage', 'An inbox saves into a folder, not onto stdout.');
    const display = new CrowdDisplay(plain, flags, { verb: 'Received' });
    const layers = await loadLayers(flags);
    const options: InboxOptions = {
      ...mergeSettings(layers),
      ...limits(flags),
      store: fileStore(),
      dir,
      from: flags.from,
      onEvent: (event) => display.show(event),
      onLog: flags.verbose && ((message) => display.log(message)),
      signal,
    };
    // A contact's server counts as one in a link does, so a token goes only to the server that it is for.
    await scoped(options, (scope) =>
      inbox(options, scope, (paired) =>
        Promise.resolve(mergeSettings({ ...layers, code: paired ? { server: paired.server ?? LAN } : {} })),
      ),
    );
  });
}

function limits({
  maxSize: size,
  maxTransfers: count,
}: InboxFlags): Pick<InboxOptions, 'maxSize' | 'maxTransfers'> {
  const maxSize = size === undefined ? undefined : parseSize(size);
  if (size !== undefined && !maxSize)
    throw new NtError('usage', `--max-size cannot be "${size}".`, {
      hint: 'Give a size, such as 500M or 2G.',
    });
  if (count !== undefined && !/^0*[1-9]\d*$/.test(count))
    throw new NtError('usage', '--max-transfers must be a whole number above 0.');
  return { maxSize, maxTransfers: count === undefined ? undefined : Number(count) };
}
