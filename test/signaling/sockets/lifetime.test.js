import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { createServer } from '../../../signaling/index.js';
import { certificate } from '../support/certificate.js';
import {
  ask,
  eventually,
  from,
  join,
  metric,
  pair,
  rawConnection,
  relayEnd,
  ROOM_FULL,
  credentialsFor,
  startServer,
} from '../support/clients.js';

describe('options that make no sense', () => {
  test.for([
    { port: 70_000 },
    { allowOrigins: ['example.com'] },
    { allowOrigins: ['https://*.example.com'] },
    { trustProxy: ['10.0.0.0/33'] },
    { trustProxy: ['1'] },
    { turn: { urls: ['turn.example'], secret: 's' } },
    { limits: { rooms: 0 } },
    { limits: { pingSeconds: NaN } },
    { relay: { rate: -1 } },
    { token: '' },
    { redis: 'localhost' },
    { advertise: 'http://node' },
    { oneRoom: { appID: 'lobby' } },
  ])('%j is a RangeError', (options) =>
    expect(createServer({ host: '127.0.0.1', port: 0, ...options })).rejects.toThrow(RangeError),
  );
});

test('a socket that answers no ping is reaped, which frees its side', async () => {
  const { url } = await startServer({ limits: { pingSeconds: 0.1 } });
  const dead = await join(url, undefined, { autoPong: false });
  expect((await dead.closed).code).toBe(1006);
  expect(await metric(url, 'nt_drops_total{reason="dead"}')).toBe(1);
  const next = await join(url, credentialsFor(dead.query.appID, 'A'));
  await join(url, credentialsFor(dead.query.appID, 'B'));
  expect(await next.next()).toBe(ROOM_FULL);
});

test('a quiet socket is pinged until it has been idle for too long', async () => {
  const { url } = await startServer({ limits: { pingSeconds: 0.1, idleSeconds: 0.5 } });
  const peer = await join(url);
  expect(await peer.closed).toEqual({ code: 1001, reason: 'idle for too long' });
  expect(peer.pings).toBe(5);
});

test('a relay end that the server holds back is not taken for dead', async () => {
  const { url } = await startServer({ limits: { pingSeconds: 0.1 } });
  const { a, b } = await pair(url);
  const early = await relayEnd(url, a);
  early.send(Buffer.alloc(2 ** 20));
  early.send(Buffer.alloc(2 ** 20));
  for (let ping = 0; ping < 5; ping++) await once(early.ws, 'ping');
  const late = await relayEnd(url, b);
  expect([(await late.next()).length, (await late.next()).length]).toEqual([2 ** 20, 2 ** 20]);
});

test('a relay end does not wait for ever, and a second try replaces the first', async () => {
  const { url } = await startServer({ limits: { handshakeSeconds: 1.5 } });
  const peer = await join(url);
  const [first, second] = [await relayEnd(url, peer), await relayEnd(url, peer)];
  expect((await first.closed).code).toBe(4000);
  expect(await second.closed).toEqual({ code: 1001, reason: 'the other end did not come' });
});

test('an address gets only so many connections, and others are served', async () => {
  const { url, port } = await startServer({ limits: { socketsPerAddress: 1 } });
  const held = [await rawConnection(port), await rawConnection(port)];
  await (
    await rawConnection(port)
  ).closed;
  expect(held.map(({ socket }) => socket.destroyed)).toEqual([false, false]);
  held[0].socket.destroy();
  await eventually(async () => expect((await ask(url, '/healthz')).status).toBe(200));
});

test('when unfinished messages take too much memory, the address that holds the most is cut back', async () => {
  const { url } = await startServer({ limits: { totalBufferedBytes: 3.3e6 }, trustProxy: ['loopback'] });
  const { a, b } = await pair(url, url, from('192.0.2.1'));
  a.ws.send('x'.repeat(1e6), { fin: false });
  for (let count = 0; count < 10; count++)
    (await join(url, undefined, from('192.0.2.2'))).ws.send('x'.repeat(5e5), { fin: false });
  await eventually(async () =>
    expect(await metric(url, 'nt_drops_total{reason="memory"}')).toBeGreaterThanOrEqual(6),
  );
  a.ws.send('!', { fin: true });
  expect((await b.next()).length).toBe(1e6 + 1);
});

test('closing tells everyone to rejoin, waits for nobody, and frees the ports', async () => {
  const server = await startServer();
  const { a, b } = await pair(server.url);
  const ends = [await relayEnd(server.url, a), await relayEnd(server.url, b)];
  (await join(server.url)).ws.pause();
  (await rawConnection(server.port)).socket.write('GET / HT');
  await server.close();
  for (const peer of [a, b, ...ends]) expect(await peer.closed).toEqual({ code: 1012, reason: 'restarting' });

  const { url } = await startServer({ port: server.port });
  const [again] = [await join(url, a.query), await join(url, b.query)];
  expect(await again.next()).toBe(ROOM_FULL);
});

test('over TLS too, connections are counted, a stalled handshake is cut, and closing is graceful', async () => {
  const tls = certificate();
  const server = await startServer({ tls, limits: { socketsPerAddress: 2, handshakeSeconds: 1.5 } });
  const stalled = await rawConnection(server.port);
  const peer = await join(server.url, undefined, { ca: tls.cert });
  await stalled.closed;
  for (let turn = 0; turn < 6; turn++)
    await eventually(async () => {
      const visitor = await join(server.url, undefined, { ca: tls.cert });
      visitor.ws.close();
      await visitor.closed;
    });
  await server.close();
  expect((await peer.closed).code).toBe(1012);
});

test('WebSocket compression is never agreed to', async () => {
  const { url } = await startServer();
  expect((await join(url, undefined, { perMessageDeflate: true })).ws.extensions).toBe('');
});
