import { existsSync, readFileSync } from 'node:fs';
import { NtError } from '../../base/errors.js';

const RAW_ARGUMENTS = '/proc/self/cmdline';

/**
 * Refuses an argument in which Node has replaced bytes that are not UTF-8 with U+FFFD. Windows has no such bytes,
 * and Linux shows whether that character was really typed. Elsewhere it is taken for a replacement.
 */
export function requireUtf8(argument: string, name: string, hint: string): void {
  if (!argument.includes('\ufffd') || process.platform === 'win32') return;
  if (existsSync(RAW_ARGUMENTS) && readFileSync(RAW_ARGUMENTS).includes(`${argument}\0`)) return;
  throw new NtError('usage', `${name} is not UTF-8.`, { hint });
}
