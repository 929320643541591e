import type { Offer } from '../../browser.js';

const BYTE_UNITS = ['kB', 'MB', 'GB', 'TB'];

function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

export function formatBytes(bytes: number): string {
  let text = count(Math.round(bytes), 'byte');
  for (let value = bytes, step = 0; value >= 999.5 && step < BYTE_UNITS.length; step++) {
    value /= 1000;
    text = `${Number(value.toPrecision(3))} ${BYTE_UNITS[step]}`;
  }
  return text;
}

export function formatDuration(seconds: number): string {
  if (seconds < 59) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** How much an offer holds, as in "3 files, 1 folder · 2.4 MB". */
export function formatContents({ kind, files, folders, bytes }: Offer): string {
  const size = bytes === null ? 'Size unknown' : formatBytes(bytes);
  if (kind !== 'files') return size;
  return `${count(files, 'file')}${folders > 0 ? `, ${count(folders, 'folder')}` : ''} · ${size}`;
}
