// The memory of a real `nt serve` under each flood from one address: node bench/server/floods.js [path/to/nt.js]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Flood, FLOODS } from '../../test/signaling/support/floods.js';

const SOCKETS = 100;
const SETTLE_MS = 1500;
const NT = fileURLToPath(new URL('../../bin/nt.js', import.meta.url));
const PROBE = new URL('../../test/signaling/support/memory-probe.js', import.meta.url).href;
const FLAGS =
  '--host 127.0.0.1 --port 0 --max-total-buffered 16Mi --handshake-timeout 120 --log-level silent';
const mebibytes = (bytes) => `${Math.round(bytes / 2 ** 20)} MiB`;

console.log('| Flood | Still in use | Peak resident |\n| --- | --- | --- |');
for (const [name, run] of Object.entries(FLOODS)) {
  const args = ['--expose-gc', '--import', PROBE, process.argv[2] ?? NT, 'serve', ...FLAGS.split(' ')];
  const server = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(server.stdout);
  const [url] = /http:\S+/.exec((await once(lines, 'line'))[0]);
  const measure = async () => {
    server.stdin.write('now\n');
    return (await once(lines, 'line'))[0].match(/\d+/g).map(Number);
  };
  const flood = new Flood(url);
  try {
    const before = await measure();
    await run(flood, SOCKETS);
    await sleep(SETTLE_MS);
    const [used, peak] = await measure();
    console.log(
      `| ${name} | +${mebibytes(used - before[0])} | ${mebibytes(peak)}, from ${mebibytes(before[1])} |`,
    );
  } finally {
    flood.close();
    server.kill('SIGKILL');
  }
}
