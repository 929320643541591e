// Rooms on a virtual clock, over a server in memory whose every move the test decides.
import { setImmediate as turn } from 'node:timers/promises';
import { openRendezvous } from '../../../src/rooms/index.js';
import { never, recorder } from './peers.js';

function virtualClock() {
  let now = 0;
  const timers = new Set();
  return {
    timers,
    now: () => now,
    after(ms, action) {
      const timer = { at: now + ms, action };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    async pass(ms) {
      const end = now + ms;
      for (;;) {
        await turn();
        const [due] = [...timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
        now = due?.at ?? end;
        if (!due) return;
        timers.delete(due);
        due.action();
      }
    },
  };
}

/**
 * `world.delays()` gives the delay of each copy of a frame that arrives, `world.reachable` says whether
 * sockets open, and a socket marked `dead` passes nothing. Without `pings` sockets are a browser's.
 */
export async function simulate({
  server = 'server.test:1',
  pings = true,
  answer = () => ({ status: 404, text: '' }),
} = {}) {
  const clock = virtualClock();
  const world = {
    clock,
    reporter: recorder(),
    reachable: true,
    delays: () => [1],
    dials: [],
    sockets: [],
    sent: [],
  };
  world.seat = (side) => world.sockets.findLast((socket) => socket.side === side && socket.open);

  function open(url) {
    const side = url.searchParams.get('side');
    const deliver = (to, news) => to?.open && !to.dead && to.listener && news(to.listener);
    const socket = {
      side,
      sid: url.searchParams.get('sid'),
      open: true,
      listen: (listener) => (socket.listener = listener),
      close: () => (socket.open = false),
      hear: (data) => deliver(socket, (listener) => listener.message(data)),
      cut: (code = 1006, reason = '') => {
        deliver(socket, (listener) => listener.closed(code, reason));
        socket.open = false;
      },
      send(text) {
        world.sent.push({ at: clock.now(), side, text });
        if (socket.dead || !socket.open) return;
        for (const ms of world.delays())
          clock.after(ms, () => world.seat(side === 'A' ? 'B' : 'A')?.hear(text));
      },
    };
    if (pings) {
      socket.ping = () => {
        world.sent.push({ at: clock.now(), side });
        clock.after(1, () => deliver(socket, (listener) => listener.pong()));
      };
    }
    world.sockets.push(socket);
    return socket;
  }

  const network = {
    request: async (url) => answer(url),
    async socket(url) {
      world.dials.push(clock.now());
      return world.reachable ? open(url) : { status: 503, text: '' };
    },
  };
  world.rendezvous = await openRendezvous({ server }, network, world);
  world.join = async (role) => (await world.rendezvous.join('name', role, never)).room;
  return world;
}

/** Collects what a room receives, as text, and how it ends. */
export function drain(room) {
  const result = { heard: [] };
  const loop = async () => {
    for (;;) result.heard.push(String(Buffer.from(await room.receive(never))));
  };
  loop().catch((error) => (result.error = error));
  return result;
}

/** A sender and a receiver that have met. */
export async function pair(options) {
  const world = await simulate(options);
  const [sender, receiver] = [await world.join('host'), await world.join('guest')];
  await world.clock.pass(10);
  return { world, clock: world.clock, sender, receiver };
}
