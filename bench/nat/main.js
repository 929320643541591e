// How nt crosses NATs with `nt serve`, on hosts in network namespaces. Needs Linux, root, iproute2 and nftables.
//
//   npm run bench:nat -- [small] [long] [--write]
//
// small times a few bytes across each pair of NATs. long counts the cone-to-symmetric transfers that end direct.
// --write puts the figures of the parts that ran into docs/networks.md.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { openLab } from '../../test/support/lab/lab.js';
import { nt } from '../../test/support/nt.js';
import { noise } from '../../test/support/scratch.js';
import { MACHINE, markdown, median, withCleanup, writeFigures } from '../harness.js';

const KINDS = ['cone', 'symmetric', 'no-udp'];
const SMALL = { bytes: 12, runs: 5 };
/** Ten seconds each, as on a phone's hotspot. */
const LONG = { bytes: 40e6, limit: '4M', runsEachWay: 10 };
const LONGEST_PART_MINUTES = 5;

/** Builds a lab with a server. Returns a function that sends `payload` across it, and tells how that went. */
async function openCrossing(kinds, payload, finished) {
  // In memory, so that the disk is not what is measured.
  const folder = mkdtempSync('/dev/shm/nt-bench-');
  finished(() => rmSync(folder, { recursive: true, force: true }));
  const [source, out] = [join(folder, 'payload'), join(folder, 'out')];
  writeFileSync(source, payload);
  const lab = await openLab(`nat ${kinds.join(' ')}`, finished);
  // Where this is set, Node reads every root certificate as it starts. The lab has no TLS.
  const on = (host, ...args) => nt(args, lab.on(host, { NODE_EXTRA_CA_CERTS: undefined }));
  await on('s', 'serve', '--port', '1234').printed(/:1234/);
  const flags = ['--server', 'server.test:1234', '--yes', '--json'];

  return async (...senderFlags) => {
    const sender = on('a', 'send', source, ...flags, ...senderFlags);
    const code = await sender.code();
    const started = performance.now();
    const ends = await Promise.all([sender.exit, on('b', 'recv', code, out, ...flags).exit]);
    const seconds = (performance.now() - started) / 1000;
    for (const { status, stderr } of ends) if (status !== 0) throw new Error(`A transfer failed:\n${stderr}`);
    if (!readFileSync(join(out, 'payload')).equals(payload)) throw new Error('A copy differs.');
    rmSync(out, { recursive: true });
    const { path } = ends[1].events.findLast(({ event }) => event === 'done');
    console.error(`${kinds.join(' to ')}: ${seconds.toFixed(2)} s, ${path}`);
    return { seconds, path };
  };
}

async function repeat(times, run) {
  const outcomes = [];
  while (outcomes.length < times) outcomes.push(await run());
  return outcomes;
}

const PARTS = {
  async small(finished) {
    const rows = [];
    for (const kinds of KINDS.flatMap((a, index) => KINDS.slice(index).map((b) => [a, b]))) {
      const cross = await openCrossing(kinds, noise()(SMALL.bytes), finished);
      const times = (await repeat(SMALL.runs, cross)).map(({ seconds }) => seconds);
      const [middle, least, most] = [median(times), Math.min(...times), Math.max(...times)].map((s) =>
        s.toFixed(2),
      );
      rows.push(`| ${kinds.join(' to ')} | ${middle} (${least} to ${most}) |`);
    }
    return [
      `Seconds from starting \`nt recv\` until both sides have exited, for ${SMALL.bytes} bytes: the median and range of`,
      `${SMALL.runs} runs, with no added delay and \`NODE_EXTRA_CA_CERTS\` unset, on ${MACHINE}.\n`,
      '| NATs | Seconds |\n| - | - |',
      ...rows,
    ];
  },

  async long(finished) {
    const payload = noise()(LONG.bytes);
    const count = async (kinds) => {
      const cross = await openCrossing(kinds, payload, finished);
      const outcomes = await repeat(LONG.runsEachWay, () => cross('--limit', LONG.limit));
      const direct = outcomes.filter(({ path }) => path !== 'relay').length;
      return `| ${kinds.join(' to ')} | ${direct} of ${outcomes.length} |`;
    };
    return [
      `Transfers of ${LONG.bytes / 1e6} MB at \`--limit ${LONG.limit}\` that ended on a direct link, on ${MACHINE}.\n`,
      '| NATs | Ended direct |\n| - | - |',
      ...(await Promise.all([count(['cone', 'symmetric']), count(['symmetric', 'cone'])])),
    ];
  },
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { write: { type: 'boolean' } },
});
const names = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!names.every((name) => Object.hasOwn(PARTS, name)))
  throw new Error(`The parts are ${Object.keys(PARTS).join(' and ')}.`);

for (const name of names) {
  const figures = await markdown((await withCleanup(LONGEST_PART_MINUTES, PARTS[name])).join('\n'));
  console.log(figures);
  if (flags.write) writeFigures('networks.md', `nat ${name}`, figures);
}
