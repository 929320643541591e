// An inbox under a long load, on hosts in network namespaces. Needs Linux, root, iproute2 and nftables.
//
//   npm run bench:inbox -- [--contacts 20] [--transfers 1000] [--write]
//
// Exits 1 if a target is missed. --write puts the figures into docs/inbox.md.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { soak, usageOf } from '../../test/suites/net/inbox/soak.js';
import { MACHINE, markdown, median, withCleanup, writeFigures } from '../harness.js';

const LONGEST_MINUTES = 20;
const FAULTS = 8;
/** Idle connections have closed by then. */
const SETTLE_MS = 35_000;
/** Each is one round of keep-alives. Their median counts, since the collector's round after the load may fall in one. */
const IDLE = { spans: 3, ms: 15_000 };
/** The collector moves memory by this much without any leak. */
const MEMORY_TOLERANCE = 1.15;
/** A WebRTC engine, once loaded, keeps a few. */
const SPARE_FILES = 8;

const { values } = parseArgs({
  options: {
    contacts: { type: 'string', default: '20' },
    transfers: { type: 'string', default: '1000' },
    write: { type: 'boolean' },
  },
});
const contacts = Number(values.contacts);
const filesEach = Math.ceil(Number(values.transfers) / contacts);
const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;
const log = ({ done, rssBytes, openFiles }) =>
  console.error(`${done} transfers: ${megabytes(rssBytes)}, ${openFiles} open files`);

const rows = await withCleanup(LONGEST_MINUTES, async (finished) => {
  const run = await soak({ contacts, filesEach, faults: FAULTS, log }, finished);
  for (const { message } of run.retries) console.error(`Sent again after: ${message}`);
  await sleep(SETTLE_MS);
  const percents = [];
  while (percents.length < IDLE.spans) {
    const before = usageOf(run.pid).cpuSeconds;
    await sleep(IDLE.ms);
    percents.push((100 * (usageOf(run.pid).cpuSeconds - before)) / (IDLE.ms / 1000));
  }
  const idle = usageOf(run.pid);

  const [opened, ...loaded] = run.samples;
  const [early, late] = [loaded.slice(2, 5), loaded.slice(5)].map((some) =>
    median(some.map(({ rssBytes }) => rssBytes)),
  );
  const total = contacts * filesEach;
  return [
    [
      `${total} transfers from ${contacts} contacts`,
      `${Math.round(run.seconds)} s, ${run.retries.length} sent again`,
      true,
    ],
    [
      'Files missing, and damaged',
      `${run.missing.length}, ${run.damaged.length}`,
      run.missing.length + run.damaged.length === 0,
    ],
    [
      'Memory under load: in the middle, and near the end',
      `${megabytes(early)}, ${megabytes(late)}`,
      late <= early * MEMORY_TOLERANCE,
    ],
    ['Memory idle: before, and after', `${megabytes(opened.rssBytes)}, ${megabytes(idle.rssBytes)}`, true],
    [
      'Open files idle: before, and after',
      `${opened.openFiles}, ${idle.openFiles}`,
      idle.openFiles <= opened.openFiles + SPARE_FILES,
    ],
    [
      'Processor when idle, in three spans of 15 s',
      `${percents.map((each) => `${each.toFixed(2)}%`).join(', ')} of a core`,
      median(percents) < 1,
    ],
  ];
});

const table = rows.map(([what, figure, met]) => `| ${what} | ${figure}${met ? '' : ' (target missed)'} |`);
const figures = await markdown(`| | Measured |\n| - | - |\n${table.join('\n')}\n\nOn ${MACHINE}.`);
console.log(figures);
if (values.write) writeFigures('inbox.md', 'inbox', figures);
if (rows.some(([, , met]) => !met)) process.exitCode = 1;
