import { expect, onTestFinished } from 'vitest';
import { receive, sendMany } from '../../../src/index.js';
import { Condition, NEVER } from '../../../src/base/waiting.js';
import { LOOPBACK } from '../../support/nt.js';
import { noise } from '../../support/scratch.js';

export const BYTES = noise()(100_000);

/** Starts a sender. `result` is its outcomes or its error, and `get` runs a receiver into memory. */
export async function offer(server, receivers, options = {}, input = { bytes: BYTES }) {
  const [events, changed, stop] = [[], new Condition(), new AbortController()];
  const common = { server, interface: LOOPBACK, path: 'tcp', signal: stop.signal };
  const onEvent = (event) => (events.push(event), changed.notify());
  const result = sendMany(input, { ...common, receivers, onEvent, ...options }).catch((error) => error);
  onTestFinished(() => (stop.abort(), result));
  async function event(name, matches = () => true) {
    const find = () => events.find((event) => event.event === name && matches(event));
    await changed.until(find, NEVER);
    return find();
  }
  const { code } = await event('code');
  const get = (options, text = code) => receive(text, { ...common, memory: !options?.dir, ...options });
  return { code, events, event, result, get };
}

export async function expectAllServedAtOnce(server, count, options) {
  const { get, result, events } = await offer(server, count, options);
  const received = await Promise.all(Array.from({ length: count }, () => get()));
  expect(received.filter(({ files }) => BYTES.equals(files[0].bytes))).toHaveLength(count);
  expect(await result).toEqual(Array(count).fill({ bytes: BYTES.length, resumedBytes: 0, path: 'tcp' }));
  const served = events.filter(({ event }) => event === 'done').map(({ receiver }) => receiver);
  expect(new Set(served).size).toBe(count);
}
