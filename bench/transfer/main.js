// Races nt against magic-wormhole, wormhole-william and croc. Needs Linux, root and the tools in docs/performance.md.
//
//   npm run bench -- [CASE...] [--runs N] [--alone] [--write]
//
// --alone leaves out the other programs. --write puts the table and the chart into docs/.
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { withCleanup } from '../harness.js';
import { CASES } from './cases.js';
import { openTrack } from './race.js';
import { describe, publish } from './report.js';

const LONGEST_RUN_MINUTES = 90;
/** A program whose first run is this slow, and twice as slow as another's, is not run again. */
const SLOW_SECONDS = 15;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '5' }, alone: { type: 'boolean' }, write: { type: 'boolean' } },
});
const names = positionals.length > 0 ? positionals : Object.keys(CASES);
const runs = Number(flags.runs);
if (!names.every((name) => Object.hasOwn(CASES, name)))
  throw new Error(`The cases are ${Object.keys(CASES).join(', ')}.`);
if (!(Number.isInteger(runs) && runs > 0)) throw new Error('--runs takes a whole number.');
if (flags.write && (flags.alone || positionals.length > 0)) throw new Error('--write needs the whole race.');

function isOutrun(contender, results) {
  const first = (one) => results.get(one)[0]?.seconds;
  const others = [...results.keys()].filter(({ isOurs }) => !isOurs);
  return (
    !contender.isOurs &&
    first(contender) > SLOW_SECONDS &&
    others.some((other) => 2 * first(other) < first(contender))
  );
}

/** The contenders take turns, so that a slow moment of the machine hits them alike. */
async function measure({ title, network, input, older, share, rows, track = openTrack }, finished) {
  // In memory, so that the disk is not what is measured.
  const folder = mkdtempSync('/dev/shm/nt-bench-');
  finished(() => rmSync(folder, { recursive: true, force: true }));
  const source = join(folder, 'payload');
  await input(source);
  const contenders = rows.flatMap(({ ours, against }) => [ours, ...against]);
  const results = new Map(contenders.filter(({ isOurs }) => isOurs || !flags.alone).map((one) => [one, []]));
  const withCroc = [...results.keys()].some(({ name }) => name.startsWith('croc'));
  const race = await track(network, folder, finished, { withCroc });
  for (let run = 0; run < runs; run++) {
    for (const [contender, outcomes] of results) {
      if (isOutrun(contender, results)) continue;
      const outcome = await race(contender, source, older);
      outcomes.push(outcome);
      console.error(
        `${title}: ${contender.name}: ${outcome.seconds.toFixed(2)} s, ${Math.round(outcome.peakBytes / 1e6)} MB`,
      );
    }
  }
  return { title, rows, share, results };
}

const measured = [];
for (const name of names)
  measured.push(await withCleanup(LONGEST_RUN_MINUTES, (finished) => measure(CASES[name], finished)));
if (!flags.alone) console.log(await describe(measured, runs));
if (flags.write) await publish(measured, runs);
