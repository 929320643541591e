// Carries out one plan with real processes, in a network namespace of its own and onto a small disk.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual, promisify } from 'node:util';
import { namespace } from '../../../node/disk/namespace.js';
import { grow, inventory, link } from '../../../node/disk/trees.js';
import { noise, scratch } from '../../../support/scratch.js';

const PAGE = 4096;
const OLDER = 'the only copy';
/** How long a side waits for its peer, also to start. */
const TIMEOUT_S = 8;
/** Longer than an interrupted nt waits for a write. */
const STALL_MS = 1200;

/** Runs a command with a redirection, in which `$0` is `path`. The process keeps its id. */
const redirected = (how, path) => ['bash', '-c', `exec "$@" ${how}`, path];
const STDIN = { pipe: '< <(cat "$0")', redirection: '< "$0"' };
const STDOUT = { pipe: '> >(cat)', redirection: '> "$0"' };

/** Writes what is sent. `room` is what its data takes on a tmpfs. */
function makeSource({ seed, run, input, size }) {
  const next = noise(`${seed} ${run} contents`);
  const pages = (bytes) => Math.ceil(bytes / PAGE) * PAGE;
  if (input !== 'tree') return { from: join(grow({ item: next(size) }), 'item'), room: pages(size) };
  const [small, big] = [Math.floor(size / 80), Math.floor(size / 2)];
  const folder = () => Object.fromEntries(Array.from({ length: 20 }, (_, at) => [at, next(small)]));
  const item = {
    a: folder(),
    b: next(big),
    c: Buffer.alloc(2 ** 21),
    d: folder(),
    e: {},
    f: link('b'),
    g: '',
  };
  return { from: join(grow({ item }), 'item'), room: 40 * pages(small) + pages(big) };
}

function diskSize({ fault, victim, moment, share }, room) {
  if (fault !== 'full disk' || victim !== 'receiver') return 4 * room + 2 ** 22;
  return moment === 'afterwards' ? room + 4 * PAGE : Math.max(PAGE, Math.floor(share * room) - PAGE);
}

/** With a fault at the start, the transfer is slowed so that a busy machine cannot miss it. */
function secondsToLast({ fault, moment }) {
  if (moment !== 'start' || fault === 'full disk') return 0.2;
  return fault === 'outage' ? 5 : 30;
}

/**
 * Calls `struck` once the fault has been dealt, after which the run mostly waits. Resolves with each attempt's
 * `statuses`, what it `left` under the final name (`the source`, `nothing new` or `other bytes`) and its `log`.
 */
export async function carryOut(plan, nt, struck) {
  const { fault, victim, input, output } = plan;
  const { from, room } = makeSource(plan);
  const [dir, logs] = [scratch(), scratch()];
  const mounts = `mount -t tmpfs -o size=${diskSize(plan, room)} none "$1" && mount -t tmpfs -o size=1 none "$2"`;
  const { prefix, proc } = await namespace(
    `${mounts} && head -c ${PAGE - 200} /dev/zero >"$2/log"`,
    dir,
    logs,
  );
  const inside = (...command) => promisify(execFile)(prefix[0], [...prefix.slice(1), ...command]);
  const disk = `${proc}/root${dir}`;
  const item = join(disk, 'item');
  if (plan.overwrite) fs.writeFileSync(item, OLDER);

  async function begin(seconds) {
    const flags = ['--yes', '--json', '--path', plan.path, '--timeout', String(TIMEOUT_S)];
    const source = input in STDIN ? ['-', '--stdin-name', 'item'] : [from];
    // All that a sender writes is its log.
    const log = fault === 'full disk' && victim === 'sender' ? redirected('2>> "$0"', join(logs, 'log')) : [];
    const sender = nt(['send', ...source, '--limit', String(Math.floor(plan.size / seconds)), ...flags], {
      prefix: [...prefix, ...log, ...redirected(STDIN[input] ?? '', from)],
    });
    const destination = output in STDOUT ? ['-'] : [dir, ...(plan.overwrite ? ['--overwrite'] : [])];
    const receiver = nt(['recv', await sender.code(), ...destination, ...flags], {
      prefix: [...prefix, ...redirected(STDOUT[output] ?? '', join(dir, 'item'))],
    });
    return { sender, receiver };
  }

  async function momentComes({ receiver }) {
    let piped = 0;
    const read = (chunk) => {
      piped += chunk.length;
      // The slow reader stalls as the moment comes, until some time after the fault.
      if (piped / plan.size >= plan.share) receiver.child.stdout.pause();
    };
    receiver.child.stdout.on('data', read);
    const arrived = ({ blocks, bfree } = fs.statfsSync(disk)) =>
      output === 'pipe' ? piped / plan.size : ((blocks - bfree) * PAGE) / room;
    const begun = () => receiver.events().length > 0 && arrived() >= plan.share;
    while (receiver.child.exitCode === null && receiver.child.signalCode === null && !begun()) await sleep(2);
    await sleep(plan.delayMs);
    receiver.child.stdout.off('data', read);
  }

  async function strike(sides) {
    if (fault.startsWith('SIG')) sides[victim].child.kill(fault);
    else if (fault !== 'full disk')
      await inside(
        'nft',
        'table inet cut { chain in { type filter hook input priority 0; counter drop; }; }',
      );
  }

  /** Ends an outage, and returns how many packets it lost. */
  async function heal() {
    await sleep(plan.outageMs);
    const { stdout } = await inside('nft', 'list table inet cut');
    await inside('nft', 'delete table inet cut');
    return Number(/packets (\d+)/.exec(stdout)[1]);
  }

  function whatIsLeft(stdout) {
    if (output === 'tree') {
      if (!fs.existsSync(item)) return 'nothing new';
      return isDeepStrictEqual(inventory(item), inventory(from)) ? 'the source' : 'other bytes';
    }
    if (output === 'file' && !fs.existsSync(item)) return plan.overwrite ? 'other bytes' : 'nothing new';
    const [source, copy] = [fs.readFileSync(from), output === 'pipe' ? stdout : fs.readFileSync(item)];
    if (copy.equals(source)) return 'the source';
    // Output on stdout cannot be taken back, so a failure may leave the first bytes.
    const harmless = output === 'file' ? Buffer.from(OLDER) : source.subarray(0, copy.length);
    return copy.equals(harmless) ? 'nothing new' : 'other bytes';
  }

  async function outcomeOf({ sender, receiver }) {
    const ends = await Promise.all([sender.exit, receiver.exit]);
    return {
      statuses: ends.map(({ status, signal }) => status ?? signal),
      left: whatIsLeft(ends[1].stdout),
      log: ends.map(({ stderr }) => stderr.replace(/.*"progress".*\n/g, '')).join('\n'),
    };
  }

  const sides = await begin(secondsToLast(plan));
  await momentComes(sides);
  await strike(sides);
  struck();
  const [lostPackets] = await Promise.all([
    fault === 'outage' ? heal() : 0,
    sleep(STALL_MS).then(() => sides.receiver.child.stdout.resume()),
  ]);
  const attempts = [{ ...(await outcomeOf(sides)), lostPackets }];

  if (plan.retry && !(output in STDOUT) && attempts[0].left === 'nothing new') {
    await inside('sh', '-c', 'nft flush ruleset && mount -o remount,size=64m "$0"', dir);
    attempts.push(await outcomeOf(await begin(0.01)));
  }
  return attempts;
}
