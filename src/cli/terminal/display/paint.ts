const STYLES = { bold: '1', dim: '2', red: '1;31', green: '32', yellow: '33', cyan: '36', paper: '30;107' };

export type Style = keyof typeof STYLES;

/** Whether the stream is a terminal that understands escape sequences. */
export function isScreen(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY && process.env.TERM !== 'dumb';
}

export function hasColor(stream: NodeJS.WriteStream): boolean {
  return isScreen(stream) && !process.env.NO_COLOR;
}

export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stderr): string {
  return hasColor(stream) ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}
