import { NtError } from '../../base/errors.js';

const RATE = /^(\d+(?:\.\d+)?|\.\d+) ?(?:([kKmMgG])(i)?)?B?(?:\/s)?$/;

/** Bytes a second from `10M`, `1.5 MB/s` or `512KiB`. A small `b` could mean bits, so it is refused. */
export function parseRate(text: string): number {
  const [, amount, prefix, binary] = RATE.exec(text.trim()) ?? [];
  const power = prefix ? 'kmg'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const rate = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  if (Number.isSafeInteger(rate) && rate > 0) return rate;
  throw new NtError('usage', `--limit cannot be "${text}".`, {
    hint: 'Give bytes a second, such as 500k, 10M or 1.5G.',
  });
}
