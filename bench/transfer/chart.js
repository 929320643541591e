const WIDTH = 720;
const MARGIN = 20;
const ROW = 20;
const BAR = { left: 210, longest: 430, height: 14 };
const COLOURS = { ours: '#0f766e', theirs: '#a8b0b9', text: '#1f2933' };

/** Bars of seconds as SVG. Each group has a scale of its own. */
export function chart(groups) {
  let y = MARGIN;
  const text = (x, words, more = '') => `<text x="${x}" y="${y + 12}"${more}>${words}</text>`;
  const shapes = [text(MARGIN, 'Seconds from start to exit. Shorter is better.')];
  for (const { title, bars } of groups) {
    y += 1.6 * ROW;
    shapes.push(text(MARGIN, title, ' font-weight="bold"'));
    const slowest = Math.max(...bars.map(({ seconds }) => seconds));
    for (const { name, seconds, isOurs } of bars) {
      y += ROW;
      const width = Math.round((BAR.longest * seconds) / slowest);
      const fill = isOurs ? COLOURS.ours : COLOURS.theirs;
      shapes.push(
        text(BAR.left - 8, name, ' text-anchor="end"'),
        `<rect x="${BAR.left}" y="${y}" width="${width}" height="${BAR.height}" rx="2" fill="${fill}"/>`,
        text(BAR.left + width + 6, seconds.toFixed(2)),
      );
    }
  }
  const height = y + ROW + MARGIN;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="13" fill="${COLOURS.text}">
<rect width="${WIDTH}" height="${height}" fill="white"/>
${shapes.join('\n')}
</svg>
`;
}
