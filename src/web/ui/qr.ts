import { encode } from 'uqr';

/** The quiet zone that the standard asks for, in modules. */
const BORDER = 4;

/** Draws one pixel for each module. The stylesheet enlarges them. */
export function drawQr(canvas: HTMLCanvasElement, text: string): void {
  const { size, data } = encode(text, { border: BORDER, ecc: 'M' });
  canvas.width = canvas.height = size;
  const context = canvas.getContext('2d');
  data.forEach((row, y) => row.forEach((dark, x) => dark && context?.fillRect(x, y, 1, 1)));
}
