// Two tunnels on a virtual clock, joined by links that a test can spoil.
import { createHash } from 'node:crypto';
import { setImmediate as settle } from 'node:timers/promises';
import { nodeCipher } from '../../src/node/platform/cipher.js';
import { Tunnel } from '../../src/tunnel/tunnel.js';

class VirtualClock {
  #now = 0;
  #timers = [];

  now() {
    return this.#now;
  }

  after(ms, action) {
    const timer = { at: this.#now + ms, action };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return () => (timer.action = undefined);
  }

  async run(ms) {
    let late = false;
    this.after(ms, () => (late = true));
    await this.#runUntil(() => late);
  }

  /** Runs until `work` settles, and gives its result. Fails if that takes a virtual hour. */
  async finish(work) {
    let settled = false;
    Promise.allSettled([work]).then(() => (settled = true));
    const deadline = this.#now + 3_600_000;
    await this.#runUntil(() => settled || this.#now > deadline);
    if (!settled) throw new Error('it hangs');
    return work;
  }

  async #runUntil(done) {
    for (await settle(); !done() && this.#timers.length > 0; await settle()) {
      const { at, action } = this.#timers.shift();
      this.#now = at;
      action?.();
    }
  }
}

export function secretsFor(role, key = 'key') {
  return {
    role,
    cipher: nodeCipher,
    derive: (label) => createHash('sha256').update(`${key} ${label}`).digest(),
  };
}

/**
 * The two ends of a link. `spoil(frame, from)` returns the frames to deliver in place of one, each as bytes
 * or as `{ frame, delay }`. `rate` is in bytes per millisecond, and `cable` shares it between links.
 */
export function linkPair(clock, { path = 'tcp', delay = 10, rate = Infinity, cable = [0, 0], spoil } = {}) {
  const ends = [0, 1].map((from) => ({
    path,
    open: true,
    sent: [],
    listen: (listener) => (ends[from].listener = listener),
    send(parts) {
      if (!ends[from].open) return;
      const frame = Buffer.concat(parts);
      ends[from].sent.push(frame);
      cable[from] = Math.max(cable[from], clock.now()) + frame.length / rate;
      for (const copy of spoil ? spoil(frame, from) : [frame])
        arrive(from, copy.delay ?? 0, (listener) => listener.frame(copy.frame ?? copy));
    },
    close() {
      ends[from].open = false;
      if (!spoil || spoil(Buffer.of(0), from).length > 0)
        arrive(from, 0, (listener) => listener.closed('closed'));
    },
  }));
  function arrive(from, extra, deliver) {
    const far = ends[1 - from];
    const queued = Math.max(0, cable[from] - clock.now());
    clock.after(queued + delay + extra, () => far.open && far.listener && deliver(far.listener));
  }
  return ends;
}

export function world({ timeoutMs = 300_000, options } = {}) {
  const clock = new VirtualClock();
  const log = [];
  const [a, b] = ['host', 'guest'].map(
    (role) =>
      new Tunnel({
        peerName: role === 'host' ? 'receiver' : 'sender',
        secrets: secretsFor(role),
        clock,
        timeoutMs,
        log: (line) => log.push(line),
        ...options?.(role),
      }),
  );
  const connect = (options) => {
    const ends = linkPair(clock, options);
    a.attach(ends[0]);
    b.attach(ends[1], { accepted: true });
    return ends;
  };
  return { clock, a, b, connect, log };
}

export const RECORD = 3;
export const recordsOn = (end) => end.sent.filter((frame) => frame[0] === RECORD);

/** Sends the messages one way, and resolves with what came out. */
export async function carry(from, to, messages) {
  const received = [];
  const sending = (async () => {
    for (const message of messages) await from.send(message);
  })();
  const receiving = (async () => {
    while (received.length < messages.length) received.push(await to.receive());
  })();
  await Promise.all([sending, receiving]);
  return received;
}

export function same(received, messages) {
  return received.length === messages.length && messages.every((message, i) => message.equals(received[i]));
}
