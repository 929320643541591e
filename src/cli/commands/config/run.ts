import { text } from 'node:stream/consumers';
import { NtError } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import * as config from '../../../node/config/index.js';
import { openStdin } from '../../../node/streams/stdio.js';
import { parseAddress } from '../../../rooms/address.js';
import { finishWith } from '../../exit.js';
import { reportWarning } from '../../failure.js';
import { printLine } from '../../terminal/stdout.js';
import { withoutCredentials } from '../../terminal/paste-line.js';

type Value = NonNullable<config.Settings[config.SettingKey]>;

const HIDDEN = '(hidden)';

export function printConfigPath(): Promise<void> {
  return printLine(config.configPath());
}

export async function listSettings(): Promise<void> {
  const path = config.findConfigPath();
  const settings = Object.entries(await config.readUserConfig(reportWarning));
  if (settings.length === 0) console.error(`Nothing is set${path ? ` in ${printable(path)}` : ''}.`);
  for (const [key, value] of settings) await printLine(`${key} = ${printable(masked(key, value))}`);
}

export async function getSetting(key: string): Promise<void> {
  const known = knownKey(key);
  const value = (await config.readUserConfig(reportWarning))[known];
  if (value === undefined) finishWith(1);
  else await printLine(asText(value));
}

export async function setSetting(key: string, values: string[]): Promise<void> {
  const known = knownKey(key);
  if (values.length > 1 && known !== 'ice')
    throw new NtError('usage', `"${key}" takes one value.`, {
      hint: 'Put quotes around a value with spaces.',
    });
  const value = values[0] === '-' ? await text(openStdin()) : values.join(' ');
  const setting = config.parseSettings(
    (each) => (each === known ? value : undefined),
    () => `"${key}"`,
  );
  if (!(known in setting))
    throw new NtError('usage', 'The value is empty.', { hint: `To remove it: nt config unset ${key}.` });
  if (setting.server !== undefined) parseAddress({ server: setting.server });
  const path = config.configPath();
  await config.writeEntries(path, { ...(await config.readEntries(path)), ...setting });
}

/** Also removes a key that nt does not know, which is how a file with one is mended. */
export async function unsetSetting(key: string): Promise<void> {
  const path = config.configPath();
  const entries = await config.readEntries(path);
  if (!Object.hasOwn(entries, key)) return void knownKey(key);
  delete entries[key];
  await config.writeEntries(path, entries);
}

function knownKey(key: string): config.SettingKey {
  if (config.isSettingKey(key)) return key;
  throw new NtError('usage', `There is no setting "${key}".`, {
    hint: `The keys are ${config.SETTING_KEYS.join(', ')}.`,
  });
}

/** In the form that `set` takes. */
function asText(value: Value): string {
  if (Array.isArray(value)) return value.join(' ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function masked(key: string, value: Value): string {
  if (key === 'token' || key === 'headers') return HIDDEN;
  const shown = asText(value).split(' ').map(withoutCredentials).join(' ');
  return shown === asText(value) ? shown : `${shown} (credentials hidden)`;
}
