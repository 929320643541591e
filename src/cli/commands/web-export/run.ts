import { NtError } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import { exportPage } from '../../../node/page/export.js';
import type { NetworkFlags } from '../../settings/flags.js';
import { loadSettings } from '../../settings/load.js';

export async function runWebExport(dir: string, flags: NetworkFlags): Promise<void> {
  const { server } = await loadSettings(flags);
  if (server === undefined)
    throw new NtError('usage', 'A page on a static host needs a server.', { hint: 'Add --server URL.' });
  await exportPage(dir, server);
  console.error(`Wrote the page to ${printable(dir)}. Put that folder on any static host.`);
  console.error("An nt server must allow the page's origin: nt serve --allow-origin https://HOST");
}
