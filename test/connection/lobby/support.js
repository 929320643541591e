// A lobby and its guests in one process, over real servers and links.
import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { Condition, NEVER } from '../../../src/base/waiting.js';
import { hostLobby, shakeWithSecret, visitLobby } from '../../../src/connection/lobby/index.js';
import { Scope } from '../../../src/connection/scope.js';
import { setUp } from '../../../src/connection/setup.js';
import { nodePlatform } from '../../../src/node/platform/platform.js';
import { LOOPBACK } from '../../support/nt.js';

const SECRET = 'correct-horse';
export const shakeFor = (role, secret = SECRET) =>
  shakeWithSecret(role, { secret, purpose: 'pipe', pq: false });

export async function side(role, server) {
  const options = { server, interface: LOOPBACK, path: 'tcp' };
  const scope = new Scope({});
  onTestFinished(() => scope.close());
  const platform = nodePlatform(options, scope.reporter);
  const setup = setUp(role, 'pipe', platform, options, scope);
  return { setup, rendezvous: await platform.rendezvous(server, scope.signal), stop: () => scope.close() };
}

/** A lobby that sends each guest its first message back. `ended` resolves with its error. */
export async function echoLobby(server, { host, ...options } = {}) {
  const { setup, rendezvous, stop } = host ?? (await side('host', server));
  const name = randomUUID();
  const opened = deferred();
  const echo = async (arrival) => {
    const connection = await arrival(setup);
    await connection.use(async () => {
      await connection.channel.send(await connection.channel.receive());
      await connection.drain();
    });
  };
  const ended = hostLobby(setup, rendezvous, {
    name,
    shake: shakeFor('host'),
    onOpen: opened.resolve,
    onGuest: (arrival) => void Promise.allSettled([echo(arrival)]),
    ...options,
  }).catch((error) => (opened.reject(error), error));
  onTestFinished(() => (stop(), ended));
  return { name, ...(await opened.promise), ended, stop };
}

/** Resolves with what comes back for `text`. */
export async function visit(server, name, text, { guest, ...options } = {}) {
  const { setup, rendezvous } = guest ?? (await side('guest', server));
  const connection = await visitLobby(setup, rendezvous, {
    names: () => [name],
    shake: shakeFor('guest'),
    ...options,
  });
  return connection.use(async () => {
    await connection.channel.send(Buffer.from(text));
    return String(Buffer.from(await connection.channel.receive()));
  });
}

export function deferred() {
  const ends = {};
  return Object.assign(ends, {
    promise: new Promise((resolve, reject) => Object.assign(ends, { resolve, reject })),
  });
}

/** A count that can be waited for. */
export function counter() {
  const changed = new Condition();
  const self = {
    count: 0,
    add: () => (self.count++, changed.notify()),
    reaches: (count) => changed.until(() => self.count >= count, NEVER),
  };
  return self;
}
