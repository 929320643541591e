// Shows how time and peak memory grow with the job: whole processes on loopback, every result checked.
//
//   node bench/scale.js [files] [pipe] [--million] [--runs N] [--dir FOLDER] [--no-times] [--write]
//
// --write puts the table into docs/. On a busy machine add --no-times: only the memory means something there.
// It needs GNU time, for peak memory.
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { crc32 } from 'node:zlib';
import { describeMemory, MACHINE, markdown, median, megabytes, writeFigures } from './harness.js';

const NT = fileURLToPath(new URL('../bin/nt.js', import.meta.url));
const MIB = 2 ** 20;
const FILES_PER_FOLDER = 1000;
const MAX_FILE_BYTES = 2000;
const NOISE = randomBytes(MIB);

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    million: { type: 'boolean' },
    runs: { type: 'string', default: '3' },
    dir: { type: 'string', default: tmpdir() },
    'no-times': { type: 'boolean' },
    write: { type: 'boolean' },
  },
});
const runs = Number(flags.runs);
if (!(runs >= 1) || positionals.some((name) => !['files', 'pipe'].includes(name))) {
  console.error(
    'Usage: node bench/scale.js [files] [pipe] [--million] [--runs N] [--dir FOLDER] [--no-times] [--write]',
  );
  process.exit(2);
}
if (flags.write && (!flags.million || positionals.length > 0))
  throw new Error('--write needs every job, and --million.');

const work = fs.mkdtempSync(join(flags.dir, 'nt-scale-'));
const running = new Set();
process.on('SIGINT', () => process.exit(130));
process.on('exit', () => {
  for (const { pid } of running) process.kill(-pid, 'SIGKILL');
  fs.rmSync(work, { recursive: true, force: true, maxRetries: 3 });
});

/** Starts one side. `peak` resolves with its most memory in bytes, once it has exited with 0. */
function start(command, ...args) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^NT_|_proxy$/i.test(name));
  const env = { ...Object.fromEntries(inherited), NT_INTERFACE: '127.0.0.1', NT_CONFIG: join(work, 'none') };
  const line = ['-f', '%M', process.execPath, NT, command, '--yes', '-q', ...args];
  const child = spawn('time', line, { env, detached: true });
  child.on('spawn', () => running.add(child)).on('exit', () => running.delete(child));
  const peak = Promise.all([once(child, 'exit'), text(child.stderr)]).then(([[status], said]) => {
    if (status !== 0) throw new Error(`nt ${command} failed:\n${said}`);
    return Number(said.trim().split('\n').at(-1)) * 1024;
  });
  return { child, peak };
}

/** One transfer, from the sender's start until both have exited. `drive` may use their stdin and stdout. */
async function measure(from, to, drive) {
  const begun = performance.now();
  const sender = start('send', from);
  const [line] = await once(createInterface(sender.child.stdout), 'line');
  const receiver = start('recv', line.replace('Code: ', ''), to);
  const [senderBytes, receiverBytes] = await Promise.all([
    sender.peak,
    receiver.peak,
    drive?.(sender.child.stdin, receiver.child.stdout),
  ]);
  return { seconds: (performance.now() - begun) / 1000, senderBytes, receiverBytes };
}

const folderOf = (index) => `d${Math.floor(index / FILES_PER_FOLDER)}`;
const pathOf = (top, index) => join(top, folderOf(index), `file-${index}.dat`);
const contentsOf = (index) => NOISE.subarray(index % (MIB / 2)).subarray(0, (index * 7919) % MAX_FILE_BYTES);

function filesCase(count) {
  const top = join(work, `from-${count}`, 'tree');
  for (let index = 0; index < count; index++) {
    if (index % FILES_PER_FOLDER === 0) fs.mkdirSync(join(top, folderOf(index)), { recursive: true });
    fs.writeFileSync(pathOf(top, index), contentsOf(index));
  }
  return async () => {
    // Results stay until the end: ext4 is slow to reuse inodes that were freed a moment ago.
    const dir = fs.mkdtempSync(join(work, 'to-'));
    // The receiver flushes its file system, and should not pay for what was written before it began.
    execFileSync('sync', ['-f', work]);
    const result = await measure(top, dir);
    for (let index = 0; index < count; index++) {
      const path = pathOf(join(dir, 'tree'), index);
      if (!fs.readFileSync(path).equals(contentsOf(index))) throw new Error(`${path} differs`);
    }
    return result;
  };
}

function pipeCase(gibibytes) {
  return () =>
    measure('-', '-', async (input, output) => {
      let [sent, received] = [0, 0];
      function* chunks() {
        for (let index = 0; index < gibibytes * 1024; index++) {
          const chunk = Buffer.from(NOISE);
          chunk.writeUInt32BE(index);
          sent = crc32(chunk, sent);
          yield chunk;
        }
      }
      output.on('data', (chunk) => (received = crc32(chunk, received)));
      await Promise.all([pipeline(chunks, input), once(output, 'end')]);
      if (sent !== received) throw new Error('what left the pipe differs from what entered it');
    });
}

const COLUMNS = [
  ...(flags['no-times'] ? [] : [{ title: 'Time', key: 'seconds', show: (time) => `${time.toFixed(1)} s` }]),
  { title: 'Sender, peak', key: 'senderBytes', show: megabytes },
  { title: 'Receiver, peak', key: 'receiverBytes', show: megabytes },
];
const rows = [];
let mostBytes = 0;

/** Adds a row for each size, with each figure's ratio to that of the row above. */
async function series(sizes, unit, prepare) {
  let above;
  for (const size of sizes) {
    const run = prepare(size);
    const results = [];
    while (results.length < runs) results.push(await run());
    mostBytes = Math.max(mostBytes, ...results.flatMap((one) => [one.senderBytes, one.receiverBytes]));
    const row = COLUMNS.map(({ key }) => median(results.map((one) => one[key])));
    const cells = COLUMNS.map(
      ({ show }, at) => show(row[at]) + (above ? ` (${(row[at] / above[at]).toFixed(2)}×)` : ''),
    );
    rows.push(`| ${size.toLocaleString('en')} ${unit} | ${cells.join(' | ')} |`);
    console.error(rows.at(-1));
    above = row;
  }
}

const wanted = (name) => positionals.length === 0 || positionals.includes(name);
if (wanted('files')) await series([1e4, 1e5, ...(flags.million ? [1e6] : [])], 'files', filesCase);
if (wanted('pipe')) await series([1, 10], 'GiB through a pipe', pipeCase);

const figures = await markdown(`
${MACHINE}. ${runs === 1 ? 'Single runs' : `Medians of ${runs} runs`}. Each ratio is to the row above, a job a tenth the size.

| Job | ${COLUMNS.map(({ title }) => title).join(' | ')} |
| --- |${' --- |'.repeat(COLUMNS.length)}
${rows.join('\n')}

${describeMemory(mostBytes)}
`);
console.log(figures);
if (flags.write) writeFigures('performance.md', 'scale', figures);
