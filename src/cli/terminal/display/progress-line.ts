import type { Path } from '../../../base/events.js';
import { paint } from './paint.js';
import { formatBytes, formatDuration } from './units.js';

const MIN_BAR_COLUMNS = 8;
const MAX_BAR_COLUMNS = 40;
const GAP = '  ';

export interface Progress {
  state: 'moving' | 'checking' | 'reconnecting';
  bytes: number;
  total: number | null;
  /** Bytes a second. */
  rate?: number;
  path?: Path;
}

/** `room` is the most that the text takes as its numbers change. The lowest `rank` is the last to be left out. */
interface Field {
  text: string;
  room: number;
  rank: number;
}

function fieldsOf({ state, bytes, total, rate, path }: Progress): Field[] {
  const fields: Field[] = [];
  const add = (rank: number, text: string, room = 0): number =>
    fields.push({ rank, text, room: Math.max(room, text.length) });

  if (state !== 'moving') add(0, state === 'checking' ? 'Checking' : 'Reconnecting');
  if (total === null) add(1, formatBytes(bytes), 7);
  else {
    add(1, `${Math.floor(100 * fractionOf(bytes, total))}%`, 3);
    add(5, `${formatBytes(bytes)} of ${formatBytes(total)}`, 11 + formatBytes(total).length);
  }
  if (state === 'moving') {
    add(2, rate === undefined ? '' : `${formatBytes(rate)}/s`, 9);
    if (total !== null) add(3, rate ? `${formatDuration(Math.max(0, total - bytes) / rate)} left` : '', 12);
  }
  if (path && state !== 'reconnecting') add(4, path);
  return fields;
}

const fractionOf = (bytes: number, total: number): number => (total > 0 ? Math.min(1, bytes / total) : 1);

/** For a log. */
export function plainProgress(progress: Progress): string {
  return fieldsOf(progress)
    .flatMap(({ text }) => text || [])
    .join(', ');
}

/** At most `columns` wide. A narrow window loses the sizes, then the bar, then the other fields by rank. */
export function progressLine(progress: Progress, columns: number): string {
  const all = fieldsOf(progress);
  const upTo = (rank: number): Field[] => all.filter((field) => field.rank <= rank);
  const spare = (fields: Field[]): number =>
    fields.reduce((left, { room }) => left - room - GAP.length, columns);
  const text = (fields: Field[]): string => fields.map(({ text, room }) => text.padStart(room)).join(GAP);

  const beside = [5, 4].map(upTo).find((fields) => spare(fields) >= MIN_BAR_COLUMNS);
  if (beside && progress.total !== null) {
    const width = Math.min(spare(beside), MAX_BAR_COLUMNS);
    const filled = Math.floor(width * fractionOf(progress.bytes, progress.total));
    const color = progress.state === 'moving' ? 'cyan' : 'yellow';
    return `${paint(color, '█'.repeat(filled))}${paint('dim', '░'.repeat(width - filled))}${GAP}${text(beside)}`;
  }
  const fitting = [4, 3, 2, 1].map(upTo).find((fields) => spare(fields) + GAP.length >= 0);
  return (fitting ? text(fitting) : (all[0]?.text ?? '')).slice(0, columns);
}
