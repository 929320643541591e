// Hosts and guests on the real LAN, held to loopback, with a small mailbox server in place of the public one.
import { onTestFinished, vi } from 'vitest';
import { systemClock } from '../../../../src/base/clock.js';
import { guestCode, host, join, scoped } from '../../../../src/connection/index.js';
import { autoRendezvous } from '../../../../src/node/platform/auto/rendezvous.js';
import { lanRendezvous } from '../../../../src/node/lan/rendezvous.js';
import { nodePlatform } from '../../../../src/node/platform/platform.js';
import { serverNetwork } from '../../../../src/node/platform/rendezvous.js';
import { parseAddress } from '../../../../src/rooms/address.js';
import { openMailbox } from '../../../../src/rooms/index.js';
import { recorder } from '../../../rooms/support/peers.js';
import { LOOPBACK } from '../../../support/nt.js';

export const PATIENTLY = { timeout: 30_000 };

export const mailboxAt = (url, reporter = recorder()) =>
  openMailbox(url, parseAddress({ server: url }), serverNetwork({}), { clock: systemClock, reporter });

/** Runs one side of a connection on `lan`, `public` or `auto`, until the test ends. */
function side(way, { url }, connect, options = {}) {
  const [events, stop] = [[], new AbortController()];
  const callbacks = { onEvent: (event) => events.push(event), signal: stop.signal };
  const settings = { interface: LOOPBACK, path: 'tcp', ...options, ...callbacks };
  const connected = deferred();
  const ended = scoped(callbacks, async (scope) => {
    const { reporter } = scope;
    const lan = (onFound) => lanRendezvous({ interface: LOOPBACK, onFound }, reporter);
    const publicServer = () => mailboxAt(url, reporter);
    const auto = () =>
      autoRendezvous({ lan, publicServer, confirm: options.confirm, clock: systemClock, reporter });
    const rendezvous = async () => ({ lan, public: publicServer, auto })[way]();
    const connection = await connect({ ...nodePlatform(settings, reporter), rendezvous }, settings, scope);
    connected.resolve('connected');
    await connection.use(() => connection.channel.receive());
  }).catch(connected.resolve);
  onTestFinished(() => (stop.abort(), ended));
  const event = (name) =>
    vi.waitUntil(() => events.find(({ event }) => event === name), { ...PATIENTLY, interval: 5 });
  return { events, event, outcome: connected.promise, stop: () => (stop.abort(), ended) };
}

export function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}

export async function hosting(way, server, options) {
  const waiting = side(way, server, (...args) => host('send', ...args), options);
  return { ...waiting, code: (await waiting.event('code')).code };
}

export const joining = (way, server, code, options) =>
  side(way, server, (...args) => join(guestCode(code, 'send', {}), ...args), options);
