// A forwarded port on a LAN, against nt send and ssh -L. Needs Linux, root and OpenSSH.
//
//   npm run bench:ports -- [--runs N] [--write]
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { openLab } from '../../test/support/lab/lab.js';
import { nt, start } from '../../test/support/nt.js';
import { writeNoise } from '../../test/support/scratch.js';
import { openSsh, SSH_PORT } from '../../test/support/ssh.js';
import { MACHINE, markdown, median, withCleanup, writeFigures } from '../harness.js';

const BYTES = 2 ** 30;
const HOST_A = '198.51.100.11';
const PORTS = { service: 7000, nt: 7001, ssh: 7002 };
const TARGETS = { ofSend: 0.8, ofSsh: 1, addedMs: 1 };
const LONGEST_RUN_MINUTES = 10;

const { values: flags } = parseArgs({
  options: { runs: { type: 'string', default: '5' }, write: { type: 'boolean' } },
});
const script = (name, ...args) => [
  process.execPath,
  fileURLToPath(new URL(name, import.meta.url)),
  ...args.map(String),
];
const peakBytes = ({ child }) =>
  1024 * /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1];

async function succeeded({ exit }) {
  const result = await exit;
  if (result.status !== 0) throw new Error(`A command exited with ${result.status}:\n${result.stderr}`);
  return result;
}

async function measure(finished) {
  const folder = mkdtempSync('/dev/shm/nt-bench-');
  finished(() => rmSync(folder, { recursive: true, force: true }));
  const [lab, file] = await Promise.all([
    openLab('lan', finished),
    writeNoise(join(folder, 'payload'), BYTES),
  ]);
  const on = (host, command) => start([...lab.prefix(host), ...command], lab.on(host));
  const { sshd, ssh } = openSsh(folder);
  on('a', script('service.js', PORTS.service));
  on('a', sshd);
  await lab.listening('a', SSH_PORT);
  on('b', [...ssh, '-Np', String(SSH_PORT), '-L', `${PORTS.ssh}:127.0.0.1:${PORTS.service}`, HOST_A]);
  const host = nt(['expose', String(PORTS.service)], lab.on('a'));
  const guest = nt(['connect', await host.code(), String(PORTS.nt)], lab.on('b'));
  await Promise.all([guest.printed(/Listening/), lab.listening('b', PORTS.ssh)]);

  const through = async (address, port) =>
    JSON.parse((await succeeded(on('b', script('client.js', address, port, BYTES)))).stdout);

  /** From the offer to the receipt, so that starting up does not count against it. */
  async function send() {
    const sender = nt(['send', file, '--json'], lab.on('a'));
    const receiver = nt(['recv', await sender.code(), join(folder, 'out'), '--yes'], lab.on('b'));
    const [began, ended] = await Promise.all(
      ['offer', 'done'].map((name) => sender.event(name).then(() => performance.now())),
    );
    await succeeded(receiver);
    rmSync(join(folder, 'out'), { recursive: true });
    return { seconds: (ended - began) / 1000 };
  }

  const runs = [];
  while (runs.length < Number(flags.runs)) {
    runs.push({
      nt: await through('127.0.0.1', PORTS.nt),
      ssh: await through('127.0.0.1', PORTS.ssh),
      direct: await through(HOST_A, PORTS.service),
      send: await send(),
    });
    console.error(JSON.stringify(runs.at(-1)));
  }
  return { runs, peak: Math.max(peakBytes(host), peakBytes(guest)) };
}

function describe({ runs, peak }) {
  const of = (way, figure = 'seconds') => median(runs.map((run) => run[way][figure]));
  const added = (way) => of(way, 'roundTripMs') - of('direct', 'roundTripMs');
  const verdict = (met) => (met ? 'met' : '**missed**');
  const speed = (way, target) =>
    `${(of(way) / of('nt')).toFixed(2)} | ${target}, ${verdict(of(way) / of('nt') >= target)}`;
  return markdown(`
${MACHINE}. Medians of ${runs.length} runs.

| A forwarded port | Figure | Target |
| --- | --- | --- |
| Speed | ${Math.round(BYTES / of('nt') / 1e6)} MB/s | |
| Against \`nt send\` | ${speed('send', TARGETS.ofSend)} |
| Against \`ssh -L\` | ${speed('ssh', TARGETS.ofSsh)} |
| Beside a stalled stream, against alone | ${(of('nt') / of('nt', 'secondsBesideStalled')).toFixed(2)} | |
| Added to a round trip | ${added('nt').toFixed(2)} ms (\`ssh -L\`: ${added('ssh').toFixed(2)} ms) | ${TARGETS.addedMs} ms, ${verdict(added('nt') < TARGETS.addedMs)} |
| Peak memory, over all runs | ${Math.round(peak / 1e6)} MB | |
`);
}

const figures = await describe(await withCleanup(LONGEST_RUN_MINUTES, measure));
console.log(figures);
if (flags.write) writeFigures('performance.md', 'ports', figures);
