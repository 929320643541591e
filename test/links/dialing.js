// Two dialers on a virtual clock, in a network that a test describes and may change.
import { NtError } from '../../src/base/errors.js';
import { AsyncQueue } from '../../src/base/queue.js';
import { Dialer } from '../../src/links/dialer.js';
import { Signals } from '../../src/links/signals.js';
import { parseTransit } from '../../src/links/transit.js';
import { linkPair, secretsFor, world } from '../tunnel/world.js';

export const ROLES = ['host', 'guest'];
export const MIB = 2 ** 20;

/** A list in `net`, or in the result, has one entry for the host and one for the guest. */
export function dialing(net) {
  const onFirstPath = (role) => (path) => seen.events[ROLES.indexOf(role)].push(path);
  const { clock, a, b } = world({ options: (role) => ({ onFirstPath: onFirstPath(role) }) });
  const inboxes = [new AsyncQueue(), new AsyncQueue()];
  const seen = {
    events: [[], []],
    warnings: [[], []],
    attempts: [0, 0],
    shown: [false, false],
    enginesLoaded: [0, 0],
    transitsDialled: [[], []],
    natSteps: [[], []],
    relays: new Map(),
    said: [],
  };
  const parts = { clock, net, seen };
  const [tcp, webrtc, transit] = [tcpOf(parts), webrtcOf(parts), transitOf(parts)];
  const nat = natOf(parts, webrtc.engine);
  const [voices, dialers] = [[], []];

  [a, b].forEach((tunnel, side) => {
    const room = {
      send(message) {
        seen.said.push(message);
        clock.after(10, () => net.mute?.[side] || inboxes[1 - side].push(message));
      },
      receive: (signal) => inboxes[side].take(signal),
      services: async () => ({ iceServers: [], relay: net.relay ?? false, ...net.services?.[side] }),
      openRelay: async (number) => relayEnd(parts, side, number),
      probe: () => 0,
    };
    const emit = ({ path, reconnecting, message }) =>
      path || reconnecting
        ? seen.events[side].push(path ?? 'reconnecting')
        : seen.warnings[side].push(message);
    const secrets = secretsFor(ROLES[side]);
    const signals = (voices[side] = new Signals(room, secrets));
    if (net.released?.[side]) {
      const send = signals.send.bind(signals);
      signals.send = (signal) =>
        send({ ...signal, hidden: undefined, features: undefined, transit: undefined });
    }
    const direct = { tcp: tcp(side), webrtc: net.webrtc && webrtc.loader(side), nat: net.nats && nat(side) };
    const transports = { ...(!net.relayOnly?.[side] && direct), relay: true, transit: transit(side) };
    const reporter = { emit, log: () => 0 };
    const timeoutMs = 300_000;
    dialers[side] = new Dialer({ transports, tunnel, room, signals, secrets, clock, reporter, timeoutMs });
    dialers[side].run({ hidden: net.hidden?.[side] });
  });
  return { clock, a, b, inboxes, voices, dialers, ...seen };
}

/** Sends without end from one side, and runs the clock for `ms`. */
export async function flood({ clock, a, b }, ms, sender = 'host') {
  const [from, to] = sender === 'host' ? [a, b] : [b, a];
  const forever = async (step) => {
    for (;;) await step();
  };
  forever(() => from.send(new Uint8Array(from.messageBytes)));
  forever(() => to.receive());
  await clock.run(ms);
}

function tcpOf({ clock, net, seen }) {
  const accepts = [];
  return (side) => async (accept) => {
    accepts[side] = accept;
    return {
      addresses: () => ((seen.shown[side] = true), [{ host: '192.0.2.7', port: 7 }]),
      async connect() {
        seen.attempts[side]++;
        if (!net.reachable?.[1 - side]) throw new Error('refused');
        const [near, far] = linkPair(clock, {
          ...net.link,
          spoil: (frame) => (net.reachable ? [frame] : []),
        });
        accepts[1 - side](far);
        return near;
      },
      close: () => 0,
    };
  };
}

/** The server's relay carries `net.relayRate` bytes a millisecond, or else closes with `net.quota` as its reason. */
function relayEnd({ clock, net, seen }, side, number) {
  seen.attempts[side]++;
  if (!seen.relays.has(number)) seen.relays.set(number, [{ freeAt: 0 }, { freeAt: 0 }]);
  const [near, far] = [side, 1 - side].map((end) => seen.relays.get(number)[end]);
  if (net.quota) clock.after(15, () => near.listener.closed(4008, net.quota));
  return Object.assign(near, {
    send(data) {
      near.freeAt = Math.max(near.freeAt, clock.now()) + data.length / (net.relayRate ?? 2000);
      const copy = Buffer.from(data);
      clock.after(near.freeAt - clock.now() + 20, () => far.listener?.message(copy));
    },
    listen: (listener) => (near.listener = listener),
    close: () => clock.after(20, () => far.listener?.closed(1000, '')),
  });
}

/** A connection opens if `net.ice` is set, or if both its engines came from the birthday method. */
function webrtcOf({ clock, net, seen }) {
  const offers = [];
  const engine = (punched) => (_, listener) => {
    const self = { punched, listener };
    return {
      offer: async () => String(offers.push(self) - 1),
      answer: async (sdp) => ((offers[sdp].peer = self), ''),
      async accept() {
        if (!net.ice && !(punched && self.peer.punched)) return;
        const ends = linkPair(clock, { ...net.link, spoil: (frame) => (net.udpIsCut ? [] : [frame]) });
        [self, self.peer].forEach((one, side) => {
          one.end = ends[side];
          one.end.listen({ frame: one.listener.message, closed: one.listener.closed });
        });
        for (const one of [self, self.peer]) one.listener.open();
      },
      send: (message) => self.end.send([message]),
      close: () => self.end?.close(),
    };
  };
  return { engine, loader: (side) => async () => (seen.enginesLoaded[side]++, engine(false)) };
}

/** `net.nats` names each side's kind. A probe hits unless `net.probesMiss`. */
function natOf({ net, seen }, engine) {
  let strike;
  return (side) => async () => {
    const note = (step) => seen.natSteps[side].push(step);
    note('stun');
    return {
      mapping: { host: '192.0.2.7', port: 7000, symmetric: net.nats[side] === 'symmetric' },
      listen: async () => (note('listen'), { hit: new Promise((resolve) => (strike = resolve)) }),
      probe: async () => (note('probe'), net.probesMiss || strike?.()),
      handOver: async () => engine(true),
    };
  };
}

/** `net.transit` holds each side's `{ relay, follows }`. Every relay works, but those in `net.deadRelays`. */
function transitOf({ clock, net, seen }) {
  const waiting = new Map();
  const dial = async (side, { host }) => {
    seen.transitsDialled[side].push(host);
    const inbox = new AsyncQueue();
    const isDead = () => net.deadRelays?.includes(host);
    if (isDead()) throw new NtError('no-link', `Cannot reach ${host}.`);
    const self = { hear: (bytes) => clock.after(20, () => isDead() || inbox.push(bytes)) };
    const pair = (token) => {
      self.buddy = waiting.get(token);
      if (!self.buddy) return waiting.set(token, self);
      self.buddy.buddy = self;
      for (const one of [self, self.buddy]) one.hear(Buffer.from('ok\n'));
    };
    return {
      read: async (into, signal) => (await inbox.take(signal)).copy(into),
      async write(bytes) {
        if (self.buddy) self.buddy.hear(Buffer.from(bytes));
        else pair(`${host} ${String(Buffer.from(bytes)).split(' ')[2]}`);
      },
      close: () => [self, self.buddy].forEach((one) => one?.hear(Buffer.alloc(0))),
    };
  };
  return (side) => {
    const { relay, follows = true } = net.transit?.[side] ?? {};
    const access = { relay: relay && parseTransit(`tcp:${relay}:1`), follows, dial: (to) => dial(side, to) };
    return net.transit?.[side] && access;
  };
}
