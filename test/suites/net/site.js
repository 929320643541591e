// What the tests in network namespaces share: a lab, a file to send from host a to host b, and servers on host s.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { openLab } from '../../support/lab/lab.js';
import { nt, start } from '../../support/nt.js';
import { digest, noise, scratch, writeNoise } from '../../support/scratch.js';

export const MIB = 2 ** 20;
export const SERVER = ['--server', 'server.test:1234'];
/** Makes the usual file last 14 s, at little cost in processor time. */
export const SLOWLY = ['--limit', '300k'];

/** For a file whose tests mostly wait: runs this many at once. */
export function atOnce(maxConcurrency) {
  vi.setConfig({ maxConcurrency });
}

/** A concurrent test in a lab of the given shape. */
export function inLab(name, shape, body, { size = 4 * MIB, aliases } = {}) {
  test.concurrent(name, async ({ onTestFinished: finished, onTestFailed, annotate }) => {
    const folder = scratch(finished);
    const [lab] = await Promise.all([
      openLab(shape, finished, { aliases }),
      writeNoise(join(folder, 'file.bin'), size),
    ]);
    const site = siteOf(lab, folder, finished);
    onTestFailed(() => console.error(`${name}\n${site.story()}`));
    await body(site, annotate);
  });
}

export const errorIn = (events) => events.find(({ event }) => event === 'error');

/** What a side has said of its connection, in order: each path, and `lost`. */
export function journey(side) {
  return side.events().flatMap(({ event, path, reconnecting }) => {
    if (event === 'path') return [path];
    return reconnecting ? ['lost'] : [];
  });
}

export const lost = (side) => side.event('warning', ({ reconnecting }) => reconnecting);

/** Resolves with the first matching event that a side emits from now on. */
export function next(side, name, matches = () => true) {
  const count = () => side.events().filter((event) => event.event === name && matches(event)).length;
  const past = count();
  return side.event(name, (event) => matches(event) && count() > past);
}

/**
 * Gives a host a new address, and resolves once either side has given up a link. Neither need report an outage: a
 * link that is added from the new address can carry on before the old ones are missed.
 */
export function moved(lab, host, ...sides) {
  const down = sides.map((side) =>
    next(side, 'log', ({ message }) => /^link \d+ down: (?!not needed)/.test(message)),
  );
  return Promise.all([lab.move(host), Promise.any(down)]);
}

/** Resolves once a side that runs with `-v` uses three links or more, and has lost none since it said so. */
export function striped(side) {
  const latest = () =>
    side.events().findLast(({ message = '' }) => /^links in use|^link \d+ down/.test(message));
  return side.event(
    'log',
    ({ message }) =>
      /^links in use/.test(message) && Number(/in use: (\d+)/.exec(latest()?.message)?.[1]) >= 3,
  );
}

function siteOf(lab, folder, finished) {
  const [source, copy] = [join(folder, 'file.bin'), join(folder, 'out', 'file.bin')];
  const started = [];
  const on = (host, args, env) => {
    const side = nt(args, lab.on(host, env));
    started.push({ host, side });
    return side;
  };
  const flags = ['--yes', '--json', '-v'];
  const site = {
    lab,
    folder,
    copy,
    nt: on,
    /** What every nt has said, but for its progress. */
    story: () =>
      started
        .flatMap(({ host, side }) => side.events().map((event) => `${host}: ${JSON.stringify(event)}`))
        .filter((line) => !line.includes('"progress"'))
        .join('\n'),
    send: (args = [], env) => on('a', ['send', source, ...flags, ...args], env),
    recv: (code, args = [], env, host = 'b') =>
      on(host, ['recv', code, join(folder, 'out'), ...flags, ...args], env),

    /** Sends from stdin, without end until the result's `finish` is called. */
    stream(args, env) {
      const sender = on('a', ['send', '-', '--stdin-name', 'file.bin', ...flags, ...args], env);
      const [more, hash] = [noise(), createHash('sha256')];
      let flowing = true;
      function* chunks() {
        while (flowing) {
          const chunk = more(MIB / 16);
          hash.update(chunk);
          yield chunk;
        }
      }
      Readable.from(chunks(), { objectMode: false }).pipe(sender.child.stdin);
      return { ...sender, finish: () => (flowing = false), digest: () => hash.digest('hex') };
    },

    /** Starts the receiver, and returns it once bytes have arrived. */
    async underway(sender, args, env) {
      const receiver = site.recv(await sender.code(), args, env);
      await receiver.event('progress', ({ bytes }) => bytes > 0);
      return receiver;
    },

    /** Expects both to succeed and the file to be whole. Returns the path it took. */
    async delivered(sender, receiver) {
      const ends = await Promise.all([sender.exit, receiver.exit]);
      expect(ends.map(({ status }) => status)).toEqual([0, 0]);
      expect(site.story()).not.toContain('MaxListeners');
      expect(await digest(copy)).toBe(sender.digest?.() ?? (await digest(source)));
      return ends[1].events.findLast(({ event }) => event === 'done').path;
    },

    async transfer(args, env) {
      const sender = site.send(args, env);
      return site.delivered(sender, site.recv(await sender.code(), args, env));
    },

    write(name, text) {
      writeFileSync(join(folder, name), text);
      return join(folder, name);
    },

    /** Starts a command on the server host, and waits until it listens on the TCP port. */
    async daemon(port, ...command) {
      const daemon = start([...lab.prefix('s'), ...command], { cwd: folder, finished });
      const died = daemon.exit.then(({ stderr }) =>
        Promise.reject(new Error(`${command[0]} exited: ${stderr}`)),
      );
      await Promise.race([lab.listening('s', port), died]);
      return daemon;
    },

    async serve(...args) {
      const server = on('s', ['serve', '--port', '1234', ...args]);
      await server.printed(/:1234/);
      return server;
    },

    /** Debian's coturn, on port 3478. */
    coturn(...args) {
      const plain = '-n --no-cli --no-dtls -m 1 -L 198.51.100.1 -l stdout --pidfile turn.pid --db turn.db';
      return site.daemon(3478, 'turnserver', ...plain.split(' '), ...args);
    },

    /** Drops and counts what a host sends that fits an nftables match. Returns a function that reads the count. */
    async forbid(host, match) {
      const rules = `table inet watch { chain out { type filter hook output priority 0; ${match} counter drop; }; }`;
      await lab.run(host, 'nft', rules);
      return async () => Number(/packets (\d+)/.exec(await lab.run(host, 'nft', 'list table inet watch'))[1]);
    },
  };
  return site;
}
