import { NtError } from '../../base/errors.js';

/** A small `b` could mean bits, so it is refused. */
const SIZE = /^(\d+(?:\.\d+)?|\.\d+) ?(?:([kKmMgGtT])(i)?)?B?(?:\/s)?$/;

/** The bytes in `10M`, `1.5 MB/s` or `512KiB`, or `undefined` for text that is no size. */
export function parseSize(text: string): number | undefined {
  const [, amount, prefix, binary] = SIZE.exec(text.trim()) ?? [];
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const exact = Number(amount) * (binary ? 1024 : 1000) ** power;
  // To some settings 0 means no limit, so nothing else is rounded to it.
  const bytes = exact > 0 ? Math.max(1, Math.round(exact)) : exact;
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** The bytes a second of `--limit`. */
export function parseRate(text: string): number {
  const rate = parseSize(text);
  if (rate) return rate;
  throw new NtError('usage', `--limit cannot be "${text}".`, {
    hint: 'Give bytes a second, such as 500k, 10M or 1.5G.',
  });
}
