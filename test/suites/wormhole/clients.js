// Debian's two magic-wormhole clients, its mailbox server and its transit relay, in a lab.
import { openLab } from '../../support/lab/lab.js';
import { nt, start } from '../../support/nt.js';
import { scratch } from '../../support/scratch.js';

const MAILBOX = 'ws://server.test:4000/v1';
export const TRANSIT = 'tcp:server.test:4001';
export const SERVER = ['--server', `mailbox+${MAILBOX}`];

export const PYTHON = {
  name: 'wormhole',
  command: ['wormhole', '--relay-url', MAILBOX, '--transit-helper', TRANSIT],
};
export const GO = { name: 'wormhole-william', command: ['wormhole-william', '--relay-url', MAILBOX] };

/** Builds a lab and starts the servers on its host s. */
export async function openSite(shape, finished) {
  // Both of the public servers' names lead to host s. wormhole-william knows no other relay.
  const aliases = ['transit.magic-wormhole.io', 'relay.magic-wormhole.io'];
  const lab = await openLab(shape, finished, { aliases });
  const cwd = scratch(finished);
  const serve = (port, name) => {
    const { exit } = start([...lab.prefix('s'), 'twist3', name, '--port', `tcp:${port}`], { cwd, finished });
    const died = exit.then(({ stderr }) => Promise.reject(new Error(`${name} exited: ${stderr}`)));
    return Promise.race([lab.listening('s', port), died]);
  };
  await Promise.all([serve(4000, 'wormhole-mailbox'), serve(4001, 'transitrelay')]);
  return lab;
}

/** Ways to start each side on a host of the lab, for one test. */
export function sides(lab, finished) {
  const run = (host, command, cwd, typed) => {
    const side = start([...lab.prefix(host), ...command], {
      cwd,
      finished,
      env: { TMPDIR: scratch(finished) },
    });
    if (typed !== undefined) side.child.stdin.end(typed);
    return side;
  };
  return {
    run,
    nt: (host, args, { env, prefix = [] } = {}) =>
      nt([...args, '--json'], { ...lab.on(host, env), prefix: [...lab.prefix(host), ...prefix], finished }),
    theirSender(client, host, args, typed) {
      const side = run(host, [...client.command, 'send', '--hide-progress', ...args], undefined, typed);
      return { ...side, code: async () => (await side.printed(/^Wormhole code is: (\S+)\n/m))[1] };
    },
    theirReceiver: (client, host, args, cwd, typed = 'y\n') =>
      run(host, [...client.command, 'receive', '--hide-progress', ...args], cwd, typed),
  };
}
