import { writeFileSync } from 'node:fs';
import {
  describeMemory,
  inDocs,
  MACHINE,
  markdown,
  median,
  megabytes,
  verdict,
  writeFigures,
} from '../harness.js';
import { chart } from './chart.js';

const timesOf = (outcomes) => outcomes.map(({ seconds }) => seconds);
const peakOf = (outcomes) => Math.max(...outcomes.map(({ peakBytes }) => peakBytes));

function ratioRows({ title, rows, results }) {
  const time = (contender) => median(timesOf(results.get(contender)));
  return rows.map(({ ours, against, target }) => {
    const [fastest] = against.toSorted((x, y) => time(x) - time(y));
    const ratio = time(fastest) / time(ours);
    const goal = target ? `${Number(target.toFixed(2))}, ${verdict(ratio >= target)}` : '';
    return `| ${title} | \`${ours.name}\` | ${fastest.name} | ${ratio.toFixed(2)} | ${goal} |`;
  });
}

function describeShare({ title, share, results }) {
  if (!share) return [];
  const percent = (part) => `${Number((100 * part).toFixed(2))}%`;
  const figures = [...results].map(([{ name, isOurs }, outcomes]) => {
    const part = median(outcomes.map(({ wireBytes }) => wireBytes)) / share.of;
    const goal = isOurs
      ? ` (the target is under ${percent(share.target)}: ${verdict(part < share.target)})`
      : '';
    return `${percent(part)} with ${name}${goal}`;
  });
  return `${title}. On the wire, both ways and with all headers, as a share of the contents: ${figures.join(', and ')}.\n`;
}

function timeRows({ title, results }) {
  return [...results].map(([{ name }, outcomes], index) => {
    const times = timesOf(outcomes);
    const [least, middle, most] = [Math.min(...times), median(times), Math.max(...times)].map((time) =>
      time.toFixed(2),
    );
    const range = times.length > 1 ? `${least} to ${most}` : 'one run';
    return `| ${index === 0 ? title : ''} | ${name} | ${middle} (${range}) | ${megabytes(peakOf(outcomes))} |`;
  });
}

/** The figures as Markdown. */
export function describe(measured, runs) {
  const ours = measured.flatMap(({ results }) =>
    [...results].flatMap(([{ isOurs }, outcomes]) => (isOurs ? outcomes : [])),
  );
  return markdown(`
${MACHINE}. Medians of ${runs} runs. A speed of 2 means half the time.

| Case | Command | Against | Speed | Target |
| --- | --- | --- | --- | --- |
${measured.flatMap(ratioRows).join('\n')}

${describeMemory(peakOf(ours))}

${measured.flatMap(describeShare).join('\n')}
| Case | Program | Seconds, with their range | Peak memory |
| --- | --- | --- | --- |
${measured.flatMap(timeRows).join('\n')}
`);
}

export async function publish(measured, runs) {
  writeFigures('performance.md', 'race', await describe(measured, runs));
  const groups = measured.map(({ title, results }) => ({
    title,
    bars: [...results].map(([{ name, isOurs }, outcomes]) => ({
      name,
      isOurs,
      seconds: median(timesOf(outcomes)),
    })),
  }));
  writeFileSync(inDocs('images/performance.svg'), chart(groups));
}
