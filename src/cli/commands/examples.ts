/** Help text for pairs of a command line and what it does. */
export function examples(...pairs: [line: string, purpose: string][]): string {
  const width = Math.max(...pairs.map(([line]) => line.length));
  return `\nExamples:\n${pairs.map(([line, purpose]) => `  ${line.padEnd(width)}  ${purpose}`).join('\n')}`;
}
