// `nt expose` and `nt connect` as real processes, between real sockets.
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { AsyncQueue } from '../../../src/base/queue.js';
import { guestCode, join, scoped } from '../../../src/connection/index.js';
import { nodePlatform } from '../../../src/node/platform/platform.js';
import { expose } from '../../../src/node/streams/expose.js';
import { decode, encode } from '../../../src/streams/messages.js';
import { MOST_STREAMS, Multiplexer } from '../../../src/streams/multiplexer.js';
import { LOOPBACK, nt } from '../../support/nt.js';
import { echoService, forwarded, readToEnd, service } from '../../support/ports.js';
import { noise } from '../../support/scratch.js';

const ask = (socket, question) => readToEnd(socket.end(question));

test('a port on loopback carries bytes both ways, with half-close, until the guest leaves', async () => {
  const bytes = noise()(20_000_000);
  const reverse = async (socket) => socket.end((await readToEnd(socket)).reverse());
  const { host, guest, listening, dial } = await forwarded(await service(reverse));
  expect([await host.code(), listening.address]).toEqual([expect.stringMatching(/-tcp$/), '127.0.0.1']);
  expect((await ask(dial(), bytes)).reverse().equals(bytes)).toBe(true);
  guest.child.kill('SIGINT');
  expect([(await guest.exit).status, (await host.exit).status]).toEqual([130, 0]);
});

test('1,024 connections work at once, the next is refused with the reason, and then there is room again', async () => {
  const { guest, dial } = await forwarded(await echoService());
  const sockets = Array.from({ length: 1024 }, dial);
  const echoes = await Promise.all(
    sockets.map((socket, n) => (socket.write(String(n)), once(socket, 'data'))),
  );
  expect(echoes.map(([echo]) => Number(echo))).toEqual(sockets.map((_, n) => n));

  await expect(readToEnd(dial())).rejects.toThrow(/ECONNRESET|EPIPE/);
  await guest.event('warning', ({ message }) => message.includes('No more than 1024 streams'));
  await Promise.all(sockets.map((socket) => ask(socket)));
  expect(String(await ask(dial(), 'again'))).toBe('again');
});

test('a client that does not read holds back its own sender, and no other client', async () => {
  const chunk = Buffer.alloc(2 ** 20);
  const flooded = [];
  const port = await service((socket) => {
    const flood = () => socket.write(chunk, (error) => error || flood());
    if (flooded.length > 0) return socket.pipe(socket);
    flooded.push(socket);
    flood();
  });
  const { dial } = await forwarded(port);
  const stalled = dial();
  await once(stalled, 'readable');
  const other = dial();
  const bytes = Buffer.alloc(150 * 2 ** 20);
  expect((await ask(other, bytes)).length).toBe(bytes.length);
  // nt holds up to 8 MiB, and four kernel buffers the rest.
  expect(flooded[0].bytesWritten).toBeLessThan(80 * 2 ** 20);
  stalled.destroy();
});

test('a reset is passed on as a reset, even when it comes with data', async () => {
  const { dial } = await forwarded(
    await service((socket) =>
      socket.once('data', () => socket.write('half', () => socket.resetAndDestroy())),
    ),
  );
  for (let count = 0; count < 20; count++) {
    const socket = dial();
    socket.write('go');
    await expect(readToEnd(socket)).rejects.toThrow(/ECONNRESET|EPIPE/);
  }
});

test('when the host stops, an open connection is reset and the guest ends', async () => {
  const { host, guest, dial } = await forwarded(await echoService());
  const socket = dial();
  socket.write('x');
  await once(socket, 'data');
  host.child.kill('SIGINT');
  await expect(readToEnd(socket)).rejects.toThrow(/ECONNRESET|EPIPE/);
  expect([(await host.exit).status, (await guest.exit).status]).toEqual([130, 0]);
});

test('a service that is down is named to the host alone, and both carry on', async () => {
  const { host, guest, dial } = await forwarded(1);
  await expect(readToEnd(dial())).rejects.toThrow(/ECONNRESET|EPIPE/);
  expect((await host.event('warning')).message).toMatch(/^Cannot reach 127.0.0.1:1: .*ECONNREFUSED/);
  expect((await guest.event('warning')).message).toMatch(/its service cannot be reached\.$/);
});

test('a guest that names another address still reaches only the exposed one', async () => {
  const reached = [];
  const [exposed, other] = await Promise.all(
    ['exposed', 'other'].map((name) => service((socket) => (reached.push(name), socket.end(name)))),
  );
  const code = await nt(['expose', `127.0.0.1:${exposed}`]).code();
  const options = { interface: LOOPBACK };
  await scoped(options, async (scope) => {
    const platform = nodePlatform(options, scope.reporter);
    const connection = await join(guestCode(code, 'expose', options), platform, options, scope);
    await connection.use(async () => {
      await connection.channel.send(encode('open', 1, Buffer.from(`127.0.0.1:${other}`)));
      expect(String((await connection.channel.receive()).subarray(5))).toBe('exposed');
    });
  });
  expect(reached).toEqual(['exposed']);
});

test('a guest that resets each stream at once cannot have more than 1,024 sockets opened', async () => {
  const address = { host: '127.0.0.1', port: await echoService() };
  const [inbox, stop] = [new AsyncQueue(), new AbortController()];
  let taken = 0;
  const openAndReset = () => ['open', 'close'].forEach((type) => inbox.push(encode(type, 2 * taken + 1)));
  const channel = {
    receive: () => inbox.take(stop.signal),
    async send(message) {
      if (decode(message).type === 'close' && ++taken < 2 * MOST_STREAMS) openAndReset();
    },
  };
  const exposing = expose(new Multiplexer(channel, 'host'), address, { emit() {}, log() {} }, stop.signal);
  openAndReset();
  // All of that takes only microtasks, so every socket is still connecting, as to a service that is slow to accept.
  await new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
  const connecting = taken;
  stop.abort();
  await expect(exposing).rejects.toMatchObject({ code: 'aborted' });
  expect(connecting).toBe(MOST_STREAMS);
});

test('a port that is taken spends no code, and - joins stdin and stdout', async () => {
  const port = await echoService();
  const host = nt(['expose', String(port)]);
  const code = await host.code();
  const taken = await nt(['connect', code, String(port)]).exit;
  expect([taken.status, taken.stderr]).toEqual([2, expect.stringContaining('EADDRINUSE')]);

  const guest = nt(['connect', code, '-']);
  guest.child.stdin.end('there and back');
  const { status, stdout } = await guest.exit;
  expect([status, String(stdout), (await host.exit).status]).toEqual([0, 'there and back', 0]);
});

test.each(['0', '65536', 'host:', '::1:22', 'http://host:80'])('nt expose %s is refused', async (operand) => {
  expect(await nt(['expose', operand]).exit).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is not a port'),
  });
});
