// nt on both sides of magic-wormhole's protocol. The tests under test/suites/wormhole use its real clients.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { scoped } from '../../src/connection/index.js';
import { receiveWormhole, sendWormhole } from '../../src/index.js';
import { wormholePlatform } from '../../src/node/wormhole/platform.js';
import { readCode } from '../../src/wormhole/code/code.js';
import { setUp } from '../../src/wormhole/setup.js';
import { Transit } from '../../src/wormhole/transit/transit.js';
import { withWormhole } from '../../src/wormhole/wormhole.js';
import { grow } from '../node/disk/trees.js';
import { mailboxServer } from '../rooms/support/mailbox.js';
import '../rooms/support/peers.js';
import { listen } from '../rooms/support/servers.js';
import { LOOPBACK } from '../support/nt.js';

export const CODE = '7-crossover-clockwork';

/** Settles with the result or the error, and the events. */
function watched(start, { onEvent, ...options }) {
  const events = [];
  const stop = new AbortController();
  const hear = (event) => (events.push(event), onEvent?.(event, stop));
  const ending = start({ interface: LOOPBACK, signal: stop.signal, onEvent: hear, ...options }).then(
    (result) => ({ ...result, events }),
    (error) => ({ error, failed: error.code, events }),
  );
  onTestFinished(() => (stop.abort(), ending));
  return ending;
}

/** A mailbox server, a folder to receive into, and the two sides. */
export async function site() {
  const mailbox = await mailboxServer();
  const dir = grow({});
  const server = mailbox.url;
  const send = (input, options) =>
    watched((all) => sendWormhole(input, all), { server, code: CODE, ...options });
  const receive = ({ code = CODE, ...options } = {}) =>
    watched((all) => receiveWormhole(code, all), {
      server,
      ...(!options.memory && !options.stream && { dir }),
      ...options,
    });
  return {
    mailbox,
    dir,
    send,
    receive,
    async transfer(input, sendOptions, receiveOptions) {
      const [sent, received] = await Promise.all([send(input, sendOptions), receive(receiveOptions)]);
      return { sent, received };
    },
    /** A side that knows the code, and then does whatever `script` does with its wormhole. */
    scripted: (side, script) =>
      watched(
        (options) =>
          scoped(options, (scope) => {
            const setup = setUp(side, wormholePlatform(options, scope.reporter), options, scope);
            return withWormhole(setup, readCode(CODE), script);
          }),
        { server },
      ),
  };
}

/** The script of a sender that offers one thing and sends these records. It ends with the receipt. */
export const offering = (offer, ...sent) =>
  async function (wormhole) {
    const transit = await Transit.announce(wormhole);
    wormhole.send({ offer });
    const { records } = await transit.connect((await wormhole.expect('answer'))[1]);
    for (const record of sent) await records.send(Buffer.from(record));
    return { receipt: JSON.parse(Buffer.from(await records.receive())) };
  };

/** A transit relay for one pair. `alter` may change or drop each chunk. */
export async function transitRelay(alter = (chunk) => chunk) {
  let waiting;
  const server = createServer(async (socket) => {
    await once(socket, 'data');
    if (!waiting) return void (waiting = socket);
    for (const [from, to] of [
      [socket, waiting],
      [waiting, socket],
    ]) {
      to.write('ok\n');
      from.on('data', (chunk) => to.write(alter(chunk) ?? '')).on('close', () => to.end());
    }
  });
  const { port, cut } = await listen(server);
  return { transit: `tcp:127.0.0.1:${port}`, port, cut };
}

/** An HTTP proxy to ports on loopback. */
export async function connectProxy() {
  const asked = [];
  const server = createServer(async (client) => {
    const [, host, port] = /^CONNECT (\S+):(\d+)/.exec((await once(client, 'data'))[0]);
    asked.push(`${host}:${port}`);
    client.write('HTTP/1.1 200 Connected\r\n\r\n');
    client.pipe(connect(port, '127.0.0.1').on('error', () => client.destroy())).pipe(client);
  });
  return { proxy: (await listen(server)).url, asked };
}

export const namesOf = ({ events }) => [...new Set(events.map(({ event }) => event))];
export const warningsOf = ({ events }) =>
  events.filter(({ event }) => event === 'warning').map(({ message }) => message);
