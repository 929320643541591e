import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { LogEntry } from '../../../../signaling/index.js';
import { messageOf, NtError } from '../../../base/errors.js';
import { configPath } from '../../../node/config/config-path.js';
import { unless } from '../../../node/disk/disk.js';

const KEY_BYTES = 32;

/** The key that signs slots, made on first use. Unless a file was named, a server that cannot have one runs without. */
export async function loadSigningKey(
  file: string | undefined,
  log: (entry: LogEntry) => void,
): Promise<string | undefined> {
  try {
    return await readOrCreate(file ?? usualPath());
  } catch (cause) {
    if (file)
      throw new NtError('usage', `Cannot use the signing key ${file}: ${messageOf(cause)}`, { cause });
    log({ level: 'warn', event: 'no-signing-key', reason: messageOf(cause) });
    return undefined;
  }
}

/** systemd names the folders of `StateDirectory=` in a variable. */
function usualPath(): string {
  return join(process.env.STATE_DIRECTORY?.split(':')[0] || dirname(configPath()), 'serve.key');
}

async function readOrCreate(path: string): Promise<string> {
  if (!existsSync(path)) await create(path);
  const key = (await readFile(path, 'utf8')).trim();
  if (key.length < KEY_BYTES) throw new Error(`${path} holds fewer than ${KEY_BYTES} characters`);
  return key;
}

/** The file appears whole or not at all, and of two servers that start at once, both get the first one's. */
async function create(path: string): Promise<void> {
  const draft = `${path}.${randomBytes(4).toString('hex')}.tmp`;
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  try {
    await writeFile(draft, `${randomBytes(KEY_BYTES).toString('hex')}\n`, {
      flag: 'wx',
      mode: 0o600,
      flush: true,
    });
    await link(draft, path).catch(unless('EEXIST'));
  } finally {
    await rm(draft, { force: true });
  }
}
