import { setMaxListeners } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { nodeRendezvous } from '../../../src/node/platform/rendezvous.js';
import { LOOPBACK } from '../../support/nt.js';
import { listen } from './servers.js';

for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name];

export const never = new AbortController().signal;
setMaxListeners(0, never);

export function recorder() {
  const [events, logs] = [[], []];
  return { events, logs, emit: (event) => events.push(event), log: (line) => logs.push(line) };
}

/** A rendezvous in Node whose rooms are closed when the test ends. */
export async function rendezvousAt(server, { finished = onTestFinished, ...options } = {}) {
  const reporter = recorder();
  const rendezvous = await nodeRendezvous({ server, interface: LOOPBACK, ...options }, reporter);
  const kept = (entered) => (finished(() => (entered.room ?? entered).close()), entered);
  return {
    reporter,
    issue: (signal = never) => rendezvous.issue(signal).then(kept),
    redeem: (slot, signal = never) => rendezvous.redeem(slot, signal).then(kept),
    join: (name, role, signal = never) => rendezvous.join(name, role, signal).then(kept),
  };
}

export async function meet(rendezvous, receiverRendezvous = rendezvous) {
  const hosted = await rendezvous.issue();
  const receiver = await receiverRendezvous.redeem(hosted.slot);
  await hosted.room.met(never);
  return { ...hosted, sender: hosted.room, receiver };
}

export const say = (room, text) => room.send(Buffer.from(text));
export const hear = async (room) => String(Buffer.from(await room.receive(never)));

export async function expectTalk(one, other) {
  say(one, 'there');
  say(other, 'back');
  expect([await hear(other), await hear(one)]).toEqual(['there', 'back']);
}

/** The error with which a promise rejects. */
export const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('it should have failed')),
    (error) => error,
  );

/** A TCP forwarder that counts connections, and can cut its clients off without the server noticing. */
export async function cable(port, finished) {
  const pairs = [];
  let said = '';
  const server = createServer((client) => {
    const upstream = connect(port, '127.0.0.1').on('error', () => client.destroy());
    client.pipe(upstream).pipe(client);
    client.on('data', (bytes) => (said += bytes.toString('latin1', 0, 200)));
    pairs.push({ client, upstream });
  });
  const ends = await listen(server, finished);
  return {
    ...ends,
    connections: () => pairs.length,
    /** The start of each chunk that clients have sent. */
    said: () => said,
    /** Returns a function that lets the server notice. */
    strand() {
      const stranded = [...pairs];
      for (const { client, upstream } of stranded) client.unpipe(upstream).destroy();
      return () => stranded.forEach(({ upstream }) => upstream.destroy());
    },
  };
}
