const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

/** Three digits and a decimal unit. */
export function formatBytes(bytes: number): string {
  let amount = bytes;
  let unit = 0;
  for (; amount >= 999.5 && unit < BYTE_UNITS.length - 1; unit++) amount /= 1000;
  const decimals = unit === 0 || amount >= 99.95 ? 0 : amount >= 9.995 ? 1 : 2;
  return `${amount.toFixed(decimals)} ${BYTE_UNITS[unit]}`;
}

/** The two largest units. */
export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  const pair = (size: number, large: string, step: number, small: string): string =>
    `${Math.floor(whole / size)}${large} ${String(Math.floor((whole % size) / step)).padStart(2, '0')}${small}`;
  if (whole < 60) return `${whole}s`;
  if (whole < 3600) return pair(60, 'm', 1, 's');
  return whole < 86_400 ? pair(3600, 'h', 60, 'm') : pair(86_400, 'd', 3600, 'h');
}

export function count(amount: number, noun: string): string {
  // Intl would cost more to load than a small transfer takes.
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${amount === 1 ? '' : 's'}`;
}
