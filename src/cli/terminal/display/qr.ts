import { renderUnicodeCompact } from 'uqr';
import { hasColor, paint } from './paint.js';

/** Modules of blank margin. The standard asks for four; two scan as well and save a small window's rows. */
const QUIET_ZONE = 2;

/** Two rows of modules to a line. Without colour, the light modules are the ink, as suits a dark terminal. */
export function drawQr(link: string): string {
  return renderUnicodeCompact(link, { border: QUIET_ZONE, invert: hasColor(process.stderr) })
    .split('\n')
    .map((row) => `  ${paint('paper', row)}`)
    .join('\n');
}
