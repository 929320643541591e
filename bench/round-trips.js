// Counts the round trips of a small transfer, on hosts in network namespaces. Needs Linux, root, iproute2 and gcc.
//
//   npm run bench:round-trips -- [--write]
//
// The same transfer runs on two paths. What the longer one adds, over the difference in their delay, is the count.
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { openLab } from '../test/support/lab/lab.js';
import { nt } from '../test/support/nt.js';
import { MACHINE, markdown, median, withCleanup, writeFigures } from './harness.js';

const DELAYS_MS = [20, 100];
const RUNS = 5;
const TARGET = 6;
const LONGEST_RUN_MINUTES = 3;
const PAYLOAD = 'hello\n';

/** Milliseconds from starting the receiver, with the sender waiting under an issued code. */
async function measure(delayMs, finished) {
  const lab = await openLab(`wan ${delayMs} 200 0`, finished);
  const on = (host, ...args) => nt(args, lab.on(host, { NODE_EXTRA_CA_CERTS: undefined }));
  await on('s', 'serve', '--port', '1234').printed(/:1234/);
  const flags = ['--server', 'server.test:1234', '--yes'];
  const [firstByte, exit] = [[], []];
  while (exit.length < RUNS) {
    const sender = on('a', 'send', '-', '--json', ...flags);
    sender.child.stdin.end(PAYLOAD);
    const code = await sender.code();
    const started = performance.now();
    const receiver = on('b', 'recv', code, '-', ...flags);
    await Promise.race([once(receiver.child.stdout, 'data'), receiver.exit]);
    firstByte.push(performance.now() - started);
    const ends = await Promise.all([sender.exit, receiver.exit]);
    exit.push(performance.now() - started);
    for (const { status, stderr } of ends) if (status !== 0) throw new Error(`A transfer failed:\n${stderr}`);
    if (String(ends[1].stdout) !== PAYLOAD) throw new Error('A copy differs.');
  }
  return { firstByte: median(firstByte), exit: median(exit) };
}

const { values: flags } = parseArgs({ options: { write: { type: 'boolean' } } });
const times = [];
for (const delayMs of DELAYS_MS)
  times.push(await withCleanup(LONGEST_RUN_MINUTES, (finished) => measure(delayMs, finished)));
const count = (what) => (times[1][what] - times[0][what]) / (DELAYS_MS[1] - DELAYS_MS[0]);
const verdict = count('firstByte') <= TARGET ? 'met' : '**missed**';
const figures = await markdown(`
${MACHINE}. Medians of ${RUNS} runs.

| From starting \`nt recv\` | Round trips | Target |
| - | - | - |
| To the first byte | ${count('firstByte').toFixed(1)} | ${TARGET}, ${verdict} |
| Until both sides have exited | ${count('exit').toFixed(1)} | |
`);
console.log(figures);
if (flags.write) writeFigures('performance.md', 'round trips', figures);
