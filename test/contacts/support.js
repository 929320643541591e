import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { Condition, NEVER } from '../../src/base/waiting.js';
import { Scope } from '../../src/connection/scope.js';
import { setUp } from '../../src/connection/setup.js';
import { createServer } from '../../signaling/index.js';
import { nodePlatform } from '../../src/node/platform/platform.js';
import { LOOPBACK } from '../support/nt.js';

/** The two halves of a pairing: what the host calls `guestName`, and what the guest calls `hostName`. */
export function pairOf(guestName = 'laptop', hostName = 'desk', server = undefined) {
  const shared = { secret: randomBytes(32).toString('hex'), ...(server && { server }) };
  return [
    { name: guestName, pairedAs: 'host', ...shared },
    { name: hostName, pairedAs: 'guest', ...shared },
  ];
}

export const adding = (contact) => (book) => ({ ...book, contacts: [...book.contacts, contact] });

/** A server in this process, for the tests of one file. */
export function sharedServer() {
  const shared = {};
  let server;
  beforeAll(async () => {
    server = await createServer({ host: '127.0.0.1', port: 0, stun: false });
    shared.url = `http://127.0.0.1:${server.port}`;
  });
  afterAll(() => server.close());
  return shared;
}

/** One side of a meeting, until the test ends. `bend` gives the clock that it runs on. */
export function setupFor(role, given = {}, bend = (clock) => clock) {
  const events = [];
  const options = { interface: LOOPBACK, path: 'relay', onEvent: (event) => events.push(event), ...given };
  const scope = new Scope(options);
  onTestFinished(() => scope.close());
  const platform = nodePlatform(options, scope.reporter);
  return {
    events,
    setup: setUp(role, 'request', { ...platform, clock: bend(platform.clock) }, options, scope),
  };
}

/**
 * Runs `host(setup, rendezvous, hooks)` and resolves once it is open. It connects to each guest and leaves.
 * `skip` ends its waits of 10 s, and `entered` waits until it is in the room of that name.
 */
export async function hosting(server, host) {
  const waits = new Set();
  const { setup } = setupFor('host', {}, (clock) => ({
    ...clock,
    after(ms, action) {
      if (ms === 10_000) waits.add(action);
      const cancel = clock.after(ms, action);
      return () => (waits.delete(action), cancel());
    },
  }));
  const real = await setup.platform.rendezvous(server, setup.signal);
  const [names, changed] = [new Set(), new Condition()];
  const join = (name, ...rest) => real.join(name, ...rest).finally(() => (names.add(name), changed.notify()));
  const greet = async (arrival) => {
    const connection = await arrival(setup);
    await connection.use(() => connection.drain());
  };
  await new Promise((onOpen, reject) => {
    host(
      setup,
      { ...real, join },
      { onOpen, onGuest: (arrival) => void Promise.allSettled([greet(arrival)]) },
    ).catch(reject);
  });
  return {
    skip: () => [...waits].forEach((action) => action()),
    entered: (name) => changed.until(() => names.has(name), NEVER),
  };
}
