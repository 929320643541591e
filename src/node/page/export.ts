import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, NtError } from '../../base/errors.js';
import { asSocketUrl, parseAddress, isAuto } from '../../rooms/address.js';
import { builtPage } from '../installation.js';

const INDEX = 'index.html';
const SERVER_TAG = /<meta name="nt-server" content="[^"]*" \/>/;

/** The server setting that the page gets, free of credentials, and the origins that it needs for it. */
function targetOf(server: string): { setting: string; origins: string[] } {
  const address = parseAddress({ server });
  if (address.kind === 'signaling')
    return { setting: address.name, origins: [address.base.origin, asSocketUrl(address.base).origin] };
  const setting = server.trim() === 'public' || isAuto(server) ? 'public' : `mailbox+${address.name}`;
  return { setting, origins: [address.socket.origin] };
}

function tagsFor(server: string): string {
  const { setting, origins } = targetOf(server);
  if (origins.some((origin) => !/^\w+:\/\/[\w.-]+(:\d+)?$/.test(origin)))
    throw new NtError('usage', `A page's security policy cannot name the host of ${setting}.`, {
      hint: 'Give the server by its name or its IPv4 address.',
    });
  const policy = [
    "default-src 'none'",
    ...['script', 'style', 'worker', 'frame'].map((kind) => `${kind}-src 'self'`),
    "img-src 'self'",
    `connect-src ${origins.join(' ')}`,
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return (
    `<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}" />\n    ` +
    `<meta name="nt-server" content="${setting.replaceAll('&', '&amp;')}" />`
  );
}

async function refuseToClobber(dir: string, names: string[]): Promise<void> {
  const index = join(dir, INDEX);
  if (existsSync(index) && SERVER_TAG.test(await readFile(index, 'utf8'))) return;
  const taken = names.find((name) => existsSync(join(dir, name)));
  if (taken === undefined) return;
  throw new NtError('disk', `${join(dir, taken)} exists, and is not from an earlier export.`, {
    hint: 'Export into a new folder.',
  });
}

async function pageFiles(): Promise<Map<string, Uint8Array>> {
  const page = builtPage();
  if (page === undefined) throw new Error('this copy of nt was built without it.');
  if (typeof page !== 'string') return new Map(page);
  const files = new Map<string, Uint8Array>();
  for (const name of await readdir(page)) files.set(name, await readFile(join(page, name)));
  return files;
}

/** Writes the page into `dir` for a static host, set to use `server`. Replaces only an earlier export. */
export async function exportPage(dir: string, server: string): Promise<void> {
  const tags = tagsFor(server);
  try {
    const files = await pageFiles();
    await refuseToClobber(dir, [...files.keys()]);
    await mkdir(dir, { recursive: true });
    const index = new TextDecoder().decode(files.get(INDEX)).replace(SERVER_TAG, () => tags);
    await writeFile(join(dir, INDEX), index);
    for (const [name, bytes] of files) if (name !== INDEX) await writeFile(join(dir, name), bytes);
  } catch (cause) {
    if (cause instanceof NtError) throw cause;
    throw new NtError('disk', `The page cannot be written to ${dir}: ${messageOf(cause)}`, { cause });
  }
}
