// The test hosts with their servers, and one timed transfer between them.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { openLab } from '../../test/support/lab/lab.js';
import { NT, start } from '../../test/support/nt.js';
import { PORTS } from './contenders.js';

const LONGEST_RACE_SECONDS = 180;

/** Resolves with a function that runs one contender from host a to host b. `folder` takes all that is written. */
export async function openTrack(network, folder, finished, { withCroc }) {
  // wormhole-william's transit relay has a fixed name, which here leads to the lab's own.
  const lab = await openLab(network, finished, { aliases: ['transit.magic-wormhole.io'] });
  // Where this is set, Node reads every root certificate as it starts. The lab has no TLS.
  const env = { NODE_EXTRA_CA_CERTS: undefined };
  const on = (host, command, cwd) => start([...lab.prefix(host), ...command], { ...lab.on(host, env), cwd });
  on('s', [process.execPath, NT, 'serve', '--host', '0.0.0.0', '--port', String(PORTS.nt)], folder);
  on('s', ['twist3', 'wormhole-mailbox', '--port', `tcp:${PORTS.mailbox}`], folder);
  on('s', ['twist3', 'transitrelay', '--port', `tcp:${PORTS.transit}`], folder);
  if (withCroc) on('s', ['croc', 'relay', '--port', String(PORTS.croc)], folder);
  for (const port of Object.values(PORTS))
    if (withCroc || port !== PORTS.croc) await lab.listening('s', port);

  async function side(host, command, cwd, typed) {
    const memory = join(folder, `memory-${host}`);
    const watched = ['timeout', String(LONGEST_RACE_SECONDS), 'time', '-f', '%M', '-o', memory, ...command];
    const { child, exit } = on(host, watched, cwd);
    child.stdin.end(typed);
    const { status, stderr } = await exit;
    if (status !== 0) throw new Error(`${command.join(' ')} exited with ${status}:\n${stderr}`);
    return Number(readFileSync(memory, 'utf8')) * 1024;
  }

  let turn = 0;
  const ready = new Set();
  /** `older` writes what the receiver has beforehand. */
  return async (contender, source, older) => {
    if (!ready.has(contender)) await contender.setUp?.({ lab, on, folder });
    ready.add(contender);
    const destination = join(folder, 'received');
    mkdirSync(destination);
    older?.(source, join(destination, basename(source)));
    // The kernel would start each connection from what it learned of the path in the race before.
    for (const host of ['a', 'b']) await lab.run(host, 'ip', 'tcp_metrics', 'flush');
    const { sender, receiver, typed } = contender.commands(source, ++turn);
    const trafficBefore = await lab.traffic('b');
    let began = performance.now();
    const sending = side('a', sender, folder);
    if (contender.headStart) {
      await Promise.race([sending, contender.headStart(lab)]);
      began = performance.now();
    }
    const peaks = await Promise.all([sending, side('b', receiver, destination, typed)]);
    const seconds = (performance.now() - began) / 1000;
    const wireBytes = (await lab.traffic('b')) - trafficBefore;
    await promisify(execFile)('diff', ['-rq', source, join(destination, basename(source))]);
    rmSync(destination, { recursive: true });
    const ourPeak = { sender: peaks[0], receiver: peaks[1] }[contender.ourSide];
    return { seconds, wireBytes, peakBytes: ourPeak ?? Math.max(...peaks) };
  };
}
