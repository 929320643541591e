import { printable } from '../../../base/printable.js';
import { paint, type Style } from './paint.js';

/** Narrower than this, breaking at spaces leaves little but ragged ends. */
const MIN_COLUMNS = 20;

/**
 * Breaks a sentence at spaces to fit a terminal, which would break it inside words. Elsewhere it stays
 * one line. `lead` is how many columns are taken already, and later lines start below its end.
 */
export function wrap(text: string, lead: number, stream: NodeJS.WriteStream = process.stderr): string {
  const width = stream.isTTY ? stream.columns - lead - 1 : 0;
  if (width < MIN_COLUMNS) return text;
  const lines = text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'gu')) ?? [];
  return lines.join(`\n${' '.repeat(lead)}`);
}

/** A message for stderr, escaped, after a label such as `Error:`. */
export function labelled(style: Style, label: string, message: string): string {
  return `${paint(style, label)} ${wrap(printable(message), label.length + 1)}`;
}
