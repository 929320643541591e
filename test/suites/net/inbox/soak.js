// An inbox behind one NAT takes files from contacts behind another, while the server restarts and the network is cut.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { openLab } from '../../../support/lab/lab.js';
import { nt, start } from '../../../support/nt.js';
import { scratch } from '../../../support/scratch.js';
import { contentsOf, fileName } from './contents.js';

const SENDERS = fileURLToPath(new URL('senders.js', import.meta.url));
const CUT_MS = 3000;
const POLL_MS = 50;
/** Linux reports processor time in hundredths of a second. */
const TICKS_PER_SECOND = 100;

/** What a process holds and has used. */
export function usageOf(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return {
    cpuSeconds: (Number(stat[11]) + Number(stat[12])) / TICKS_PER_SECOND,
    rssBytes: 1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]),
    openFiles: readdirSync(`/proc/${pid}/fd`).length,
  };
}

/**
 * Pairs each contact once, and sends `filesEach` from all at once, with `faults` spread evenly over the run.
 * Resolves with the inbox still running. `samples` has its usage when it opened and before each fault.
 */
export async function soak({ contacts, filesEach, faults, log = () => undefined }, finished) {
  const [lab, folder] = [await openLab('nat cone cone', finished), scratch(finished)];
  const names = Array.from({ length: contacts }, (_, index) => `c${index + 1}`);
  // Where this is set, Node reads every root certificate as it starts. The lab has no TLS.
  const env = { NODE_EXTRA_CA_CERTS: undefined };
  function as(user, host, ...args) {
    mkdirSync(join(folder, user), { recursive: true });
    return nt(args, lab.on(host, { ...env, NT_CONFIG: join(folder, user, 'config.json') }));
  }
  let server;
  const serve = () => (server = as('server', 's', 'serve', '--port', '1234')).printed(/:1234/);
  await serve();

  const pairing = ['--server', 'server.test:1234', '--yes'];
  for (const name of names) {
    const desk = as('desk', 'b', 'pair', name, ...pairing);
    const contact = as(name, 'a', 'pair', 'desk', await desk.code(), ...pairing);
    for (const { status, stderr } of await Promise.all([desk.exit, contact.exit]))
      if (status !== 0) throw new Error(`A pairing failed:\n${stderr}`);
  }

  const dir = join(folder, 'inbox');
  const inbox = as('desk', 'b', 'inbox', dir, '--json', '--quiet', '--timeout', '30');
  await inbox.event('ready', (ready) => ready.contacts.length === contacts);
  const { pid } = inbox.child;
  const samples = [{ done: 0, ...usageOf(pid) }];
  let done = 0;
  inbox.child.stderr.on('data', (chunk) => (done += String(chunk).split('"event":"done"').length - 1));

  const startedAt = performance.now();
  const command = [...lab.prefix('a'), process.execPath, SENDERS, folder, String(filesEach), ...names];
  const senders = start(command, lab.on('a', env));
  const cut = (host) =>
    lab
      .cut(host)
      .then(() => sleep(CUT_MS))
      .then(() => lab.heal(host));
  const restart = (signal) => (server.child.kill(signal), server.exit.then(serve));
  const FAULTS = [() => restart('SIGKILL'), () => cut('b'), () => restart('SIGTERM'), () => cut('a')];
  for (let fault = 0; fault < faults; fault++) {
    while (done < ((fault + 1) * contacts * filesEach) / (faults + 1) && senders.child.exitCode === null)
      await sleep(POLL_MS);
    samples.push({ done, ...usageOf(pid) });
    log(samples.at(-1));
    await FAULTS[fault % FAULTS.length]();
  }
  const { status, stderr, events } = await senders.exit;
  if (status !== 0) throw new Error(`The senders gave up:\n${stderr}`);

  const seconds = (performance.now() - startedAt) / 1000;
  return { pid, samples, seconds, retries: events, ...checkFiles(dir, names, filesEach) };
}

/** A file whose receipt was lost is sent again, and is then there twice. Each copy must be whole. */
function checkFiles(dir, names, filesEach) {
  const [missing, damaged] = [[], []];
  let files = 0;
  for (const contact of names) {
    const found = new Set(readdirSync(join(dir, contact)).filter((name) => name.endsWith('.bin')));
    files += found.size;
    for (let number = 0; number < filesEach; number++)
      if (!found.has(fileName(contact, number))) missing.push(fileName(contact, number));
    for (const name of found)
      if (!readFileSync(join(dir, contact, name)).equals(contentsOf(name.replace(/-\d+\.bin$/, '.bin'))))
        damaged.push(name);
  }
  return { files, missing, damaged };
}
