// Measures `nt serve` on loopback. Needs Linux, redis-server and 11,000 open files.
//
//   npm run bench:server -- [--quick] [--write]
//
// --quick is a small run to see that it works. --write puts the figures into docs/server.md.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { startRedis } from '../../test/suites/cluster/cluster.js';
import { serve, start, transfer } from '../../test/support/nt.js';
import { digest, scratch, writeNoise } from '../../test/support/scratch.js';
import { median, withCleanup, writeFigures } from '../harness.js';
import { measurePairings, measureRelay, joinSenders } from './load.js';
import { describe } from './report.js';

const FULL = { rounds: 5, pairings: 3000, relayBytes: 2 ** 30, senders: 10_000, fileBytes: 100e6 };
const QUICK = { rounds: 1, pairings: 300, relayBytes: 2 ** 26, senders: 500, fileBytes: 5e6 };
const TARGETS = { shareOfBare: 0.7, residentBytes: 300e6 };
const LONGEST_RUN_MINUTES = 15;
const SAMPLE_MS = 100;

const { values: flags } = parseArgs({ options: { quick: { type: 'boolean' }, write: { type: 'boolean' } } });
const size = flags.quick ? QUICK : FULL;

async function startServers(finished) {
  const bare = start([process.execPath, fileURLToPath(new URL('bare.js', import.meta.url))], { finished });
  const redis = await startRedis([], finished);
  const node = async (...args) => (await serve(args, { finished })).url;
  return {
    bare: [(await bare.printed(/http:\S+/))[0]],
    single: [await node()],
    cluster: [await node('--redis', redis.url), await node('--redis', redis.url)],
  };
}

/** The cases take turns, so that a slow moment of the machine hits them alike. The first round warms up. */
async function inTurns(cases, measure) {
  const rows = cases.map((row) => ({ ...row, runs: [] }));
  for (let round = 0; round <= size.rounds; round++) {
    for (const row of rows) {
      const result = await measure(row);
      if (round > 0) row.runs.push(result);
    }
  }
  return rows;
}

async function measureWaiting(finished) {
  const { url } = await serve([], { finished });
  const resident = async () =>
    Number(/^process_resident_memory_bytes (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text())[1]);
  const empty = await resident();
  const senders = await joinSenders(url, size.senders);
  const samples = [resident()];
  const sampler = setInterval(() => samples.push(resident()), SAMPLE_MS);
  try {
    for (const path of ['webrtc', 'tcp', 'relay']) await transferThrough(url, path, finished);
  } finally {
    clearInterval(sampler);
  }
  const [joined, ...later] = await Promise.all(samples);
  if (senders.some((socket) => socket.readyState !== socket.OPEN))
    throw new Error('a waiting sender was cut off');
  return { empty, joined, peak: Math.max(joined, ...later) };
}

async function transferThrough(url, path, finished) {
  const [source, dir] = [
    await writeNoise(join(scratch(finished), 'file'), size.fileBytes),
    scratch(finished),
  ];
  const common = ['--server', url, '--path', path];
  const { sent, received } = await transfer([source, ...common], [dir, ...common], { finished });
  if (sent.status !== 0 || received.status !== 0)
    throw new Error(`${path}:\n${sent.stderr}${received.stderr}`);
  if ((await digest(source)) !== (await digest(join(dir, 'file'))))
    throw new Error(`${path}: the file differs`);
}

async function run(finished) {
  const { bare, single, cluster } = await startServers(finished);
  const nodes = [
    { name: 'One node', urls: single },
    { name: 'Two nodes with Redis', urls: cluster },
  ];
  const withCodes = nodes.map(({ name, urls }) => ({ name: `${name}, with codes`, urls, codes: true }));
  console.error('Pairing...');
  const pairings = await inTurns(
    [{ name: 'Bare `ws` forwarder', urls: bare }, ...nodes, ...withCodes],
    (row) => measurePairings(row.urls, size.pairings, row),
  );
  console.error('Relaying...');
  const relays = await inTurns(nodes, ({ urls }) => measureRelay(urls, size.relayBytes));
  console.error('Joining senders...');
  const waiting = await measureWaiting(finished);

  const figures = await describe({ size, pairings, relays, waiting });
  console.log(figures);
  if (flags.write) writeFigures('server.md', 'figures', figures);
  const [bareRate, ourRate] = pairings.map(({ runs }) => median(runs.map(({ rate }) => rate)));
  const verdict = (met) => (met ? 'met' : 'MISSED');
  console.log(
    `At least ${TARGETS.shareOfBare} of bare: ${verdict(ourRate / bareRate >= TARGETS.shareOfBare)}`,
  );
  console.log(`Under ${TARGETS.residentBytes / 1e6} MB: ${verdict(waiting.peak < TARGETS.residentBytes)}`);
}

await withCleanup(LONGEST_RUN_MINUTES, run);
