import { formatBytes } from '../ui/format.js';

/** Safari on an iPhone or iPad reloads a tab that holds 0.5 to 1 GB. */
const RELOAD_BYTES = 5e8;

/** For a download of this size, or of an unknown one, that has to be held in memory. */
export function reloadWarning(
  bytes: number | null,
  { userAgent, maxTouchPoints }: Pick<Navigator, 'userAgent' | 'maxTouchPoints'>,
): string | undefined {
  // An iPad calls itself a Mac.
  const isIos = /iPhone|iPad|iPod/.test(userAgent) || (userAgent.includes('Macintosh') && maxTouchPoints > 1);
  if (!isIos || (bytes ?? Infinity) < RELOAD_BYTES) return undefined;
  return `On an iPhone or iPad, the page may reload and lose the download once it passes about ${formatBytes(RELOAD_BYTES)}. A computer is safer for this one.`;
}
