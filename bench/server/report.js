import { MACHINE, markdown, median } from '../harness.js';

const whole = (value) => Math.round(value).toLocaleString('en');
const spread = (values) =>
  `${whole(median(values))} (${whole(Math.min(...values))} to ${whole(Math.max(...values))})`;

/** The figures as Markdown. */
export function describe({ size, pairings, relays, waiting }) {
  const rates = ({ runs }) => runs.map(({ rate }) => rate);
  const pairingRow = (row) => {
    const share = row.codes ? '' : (median(rates(row)) / median(rates(pairings[0]))).toFixed(2);
    return `| ${row.name} | ${spread(rates(row))} | ${whole(median(row.runs.map(({ p99 }) => p99)))} ms | ${share} |`;
  };
  const megabytes = (bytes) => `${whole(bytes / 1e6)} MB`;
  return markdown(`
${MACHINE}. The clients, the servers and Redis share the cores.
Medians of ${size.rounds} runs of ${whole(size.pairings)} pairings, with their range.

| Server | Pairings a second | p99 latency | Share of bare |
| --- | --- | --- | --- |
${pairings.map(pairingRow).join('\n')}

| One relay link | MB/s |
| --- | --- |
${relays.map(({ name, runs }) => `| ${name} | ${spread(runs.map((rate) => rate / 1e6))} |`).join('\n')}

| One node | Resident memory |
| --- | --- |
| Just started | ${megabytes(waiting.empty)} |
| ${whole(size.senders)} waiting senders | ${megabytes(waiting.joined)} |
| The same, at its highest during real transfers | ${megabytes(waiting.peak)} |
| Each waiting sender | ${whole((waiting.joined - waiting.empty) / size.senders / 1000)} kB |
`);
}
