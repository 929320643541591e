import { existsSync } from 'node:fs';
import { mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf, NtError } from '../../base/errors.js';
import { hasCode } from '../disk/disk.js';
import { findConfigPath } from './config-path.js';
import { readJsonFile } from './json-file.js';
import { isSettingKey, parseSettings, SETTING_KEYS, type Settings } from './settings.js';

const FORMAT_VERSION = 1;

/** The file's entries as they were written, whether or not they make sense. */
type Entries = Record<string, unknown>;

/** The user's own settings. One who has no home, or cannot enter the file's folder, gets the defaults. */
export async function readUserConfig(warn: (message: string) => void): Promise<Settings> {
  const path = findConfigPath();
  if (path === undefined) return {};
  // A file that is there but unreadable passes `stat`, and is an error.
  const isOutOfReach = await stat(path).then(
    () => false,
    (error: unknown) => hasCode(error, 'EACCES', 'EPERM'),
  );
  if (!isOutOfReach) return readConfig(path);
  warn(`Cannot look for ${path}: permission denied. No config file is used.`);
  return {};
}

/** The settings in the file: none when it is missing. */
export async function readConfig(path: string): Promise<Settings> {
  const entries = await readEntries(path);
  const unknown = Object.keys(entries).find((key) => !isSettingKey(key));
  if (unknown !== undefined)
    throw new NtError('usage', `${path} has an unknown key, "${unknown}".`, {
      hint: `Remove it with nt config unset. The keys are ${SETTING_KEYS.join(', ')}.`,
    });
  return parseSettings(
    (key) => entries[key],
    (key) => `"${key}" in ${path}`,
  );
}

/** Only the shape is checked here, so that a bad key or value can still be set or unset. */
export async function readEntries(path: string): Promise<Entries> {
  const content = await readJsonFile(path);
  if (content === undefined || content === null) return {};
  if (typeof content !== 'object' || Array.isArray(content))
    throw new NtError('usage', `${path} does not hold a JSON object.`, {
      hint: 'Mend the file or remove it.',
    });
  const { version = FORMAT_VERSION, ...entries } = content as Entries;
  if (version !== FORMAT_VERSION && version !== String(FORMAT_VERSION))
    throw new NtError(
      'usage',
      `"version" in ${path} is not ${FORMAT_VERSION}, the format that this nt reads.`,
      {
        hint: 'Upgrade nt, or point NT_CONFIG at another file.',
      },
    );
  return entries;
}

/** Replaces the file in one step, with one that only its owner can read. A link to it stays a link. */
export async function writeEntries(path: string, entries: Entries): Promise<void> {
  const target = existsSync(path) ? await realpath(path) : path;
  const draft = `${target}.${process.pid}.tmp`;
  try {
    await mkdir(dirname(target), { recursive: true, mode: 0o700 });
    const file = await open(draft, 'wx', 0o600);
    try {
      await file.writeFile(`${JSON.stringify({ version: FORMAT_VERSION, ...entries }, null, 2)}\n`);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, target);
  } catch (cause) {
    if (existsSync(draft)) await rm(draft);
    throw new NtError('disk', `Cannot write ${path}: ${messageOf(cause)}.`, { cause });
  }
}
