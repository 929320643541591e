// The command line of a yardstick, `send|receive HOST PORT FILE`, and the socket between its two sides.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const RETRY_MS = 5;
const [verb, host, port, path] = process.argv.slice(2);

export const isSender = verb === 'send';
export const file = path;

/** The sender listens, and the receiver knocks until it does. */
export async function meet(receiverOptions = {}) {
  if (isSender) {
    const server = createServer({ noDelay: true }).listen(Number(port), host);
    const [socket] = await once(server, 'connection');
    server.close();
    return socket;
  }
  for (;;) {
    const socket = connect({ host, port: Number(port), noDelay: true, ...receiverOptions });
    const [outcome] = await Promise.allSettled([once(socket, 'connect')]);
    if (outcome.status === 'fulfilled') return socket;
    await sleep(RETRY_MS);
  }
}
