// Bad clients against a real `nt serve`. After each, it must serve others and hold no more memory than before.
import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { serve } from '../../support/nt.js';
import { noise } from '../../support/scratch.js';
import {
  ask,
  eventually,
  from,
  join,
  metric,
  mint,
  pair,
  rawConnection,
  redeem,
  relayEnd,
} from '../support/clients.js';

const MIB = 2 ** 20;
const SLACK_BYTES = 3 * MIB;
const next = noise();
let server, url, port, baseline, stop;

beforeAll(async () => {
  const env = {
    NODE_OPTIONS: `--expose-gc --import ${new URL('../support/memory-probe.js', import.meta.url)}`,
  };
  const flags = '--trust-proxy loopback --handshake-timeout 2 --max-frame 4Mi'.split(' ');
  server = await serve(flags, { env, finished: (action) => (stop = action) });
  url = server.url;
  port = Number(new URL(url).port);
  // Both are loaded at their first request.
  await Promise.all([metric(url, 'nt_ready'), ask(url, '/')]);
  baseline = await memory();
});
afterAll(() => stop());

async function memory() {
  const tag = randomUUID();
  server.child.stdin.write(`${tag}\n`);
  return Number((await server.printed(new RegExp(`${tag} (\\d+) bytes`)))[1]);
}

async function expectUnharmed(slack = SLACK_BYTES) {
  const { code, appID } = await mint(url);
  expect((await redeem(url, code)).appID).toBe(appID);
  const { a, b } = await pair(url);
  a.send('still serving');
  expect(await b.next()).toBe('still serving');
  await eventually(async () => expect((await memory()) - baseline).toBeLessThan(slack));
}

/** A pair at an address of its own. What it sends counts against that address, and may shut it out. */
const pairAt = (address) => pair(url, url, from(address));

const upgradeRequest = () =>
  `GET /ws?appID=${randomUUID()} HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
  `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${next(16).toString('base64')}\r\n\r\n`;

test('oversized frames', async () => {
  for (let turn = 0; turn < 5; turn++) {
    const { a, b } = await pairAt('192.0.2.2');
    a.send('x'.repeat(4 * MIB + 1));
    expect((await a.closed).code).toBe(1009);
    expect(b.heard).toEqual([]);
  }
  await expectUnharmed();
});

test('a peer in a room that never reads', async () => {
  const { a, b } = await pairAt('192.0.2.3');
  b.ws.pause();
  for (let turn = 0; turn < 15; turn++) a.send('x'.repeat(MIB));
  await eventually(async () => expect(await metric(url, 'nt_drops_total{reason="slow-reader"}')).toBe(1));
  await expectUnharmed();
});

test('a peer on the relay that does not read holds its sender back, and loses nothing', async () => {
  const { a, b } = await pair(url);
  const [left, right] = await Promise.all([relayEnd(url, a), relayEnd(url, b)]);
  right.ws.pause();
  const message = next(MIB);
  for (let turn = 0; turn < 100; turn++) left.send(message);
  let carried = -1;
  await eventually(async () => {
    const before = carried;
    carried = await metric(url, 'nt_relay_bytes_total');
    expect(carried > 0 && carried === before).toBe(true);
  });
  await expectUnharmed(SLACK_BYTES + 2 * MIB);
  expect(await metric(url, 'nt_relay_bytes_total')).toBeLessThan(50 * MIB);
  right.ws.resume();
  for (let turn = 0; turn < 100; turn++) expect((await right.next()).equals(message)).toBe(true);
});

test('connections that say nothing, or trickle a request', async () => {
  const openings = [
    '',
    'GET / HTTP/1.1\r\nX-Slow: ',
    'POST /rendezvous/code HTTP/1.1\r\nHost: x\r\nContent-Length: 4000\r\n\r\n',
  ];
  const connections = await Promise.all(Array.from({ length: 300 }, () => rawConnection(port)));
  connections.forEach(({ socket }, index) => socket.write(openings[index % 3]));
  const trickle = setInterval(
    () => connections.forEach(({ socket }, index) => index % 3 && socket.write('x')),
    300,
  );
  expect((await join(url)).status).toBe(101);
  await Promise.all(connections.map(({ closed }) => closed)).finally(() => clearInterval(trickle));
  await expectUnharmed();
});

test.for([
  ['the page', 'GET / HTTP/1.1\r\nHost: x\r\n\r\n'],
  ['what Node answers by itself', 'GET / HTTP/1.1\r\nHost: x\r\nExpect: x\r\n\r\n'],
])('thousands of requests for %s, sent ahead and never read', async ([, request]) => {
  const cutOff = () => metric(url, 'nt_refusals_total{reason="pipelining"}');
  const before = await cutOff();
  for (let turn = 0; turn < 5; turn++) (await rawConnection(port)).socket.pause().write(request.repeat(5000));
  await eventually(async () => expect(await cutOff()).toBe(before + 5));
  await expectUnharmed();
});

test('a client that sends a few requests ahead, and reads, is answered for as long as it likes', async () => {
  const { socket } = await rawConnection(port);
  let answers = '';
  socket.on('data', (data) => (answers += data));
  for (let asked = 10; asked <= 50; asked += 10) {
    socket.write('GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(10));
    await eventually(() => expect(answers.match(/200 OK/g)).toHaveLength(asked));
  }
});

test('slot guessing', async () => {
  const statuses = [];
  for (let slot = 10_000; slot < 10_300; slot++)
    statuses.push((await redeem(url, String(slot), from('192.0.2.1'))).status);
  expect(statuses).toEqual([...Array(30).fill(410), ...Array(270).fill(429)]);
  await expectUnharmed();
});

test('garbage on the HTTP port, and inside a WebSocket', async () => {
  const prefixes = [() => '', () => 'GET /', upgradeRequest, () => upgradeRequest().replace('13', '99')];
  for (let turn = 0; turn < 400; turn++) {
    const { socket, closed } = await rawConnection(port);
    socket.end(Buffer.concat([Buffer.from(prefixes[turn % 4]()), next(20_000)]));
    await closed;
  }
  await eventually(async () => expect(await metric(url, 'nt_sockets{kind="room"}')).toBe(0));
  await expectUnharmed();
  expect(await metric(url, 'nt_refusals_total{reason="internal"}')).toBe(0);
});

test('garbage on the STUN port', async () => {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const send = (packet) => promisify(socket.send).call(socket, packet, port, '127.0.0.1');
  const request = Buffer.concat([Buffer.from('000100002112a442', 'hex'), next(12)]);
  // In batches that fit the socket's buffer, each ended by a real request.
  for (let batch = 0; batch < 100; batch++) {
    const answered = once(socket, 'message');
    for (let size = 0; size < 1400; size += 50) await send(next(size));
    await send(request);
    expect((await answered)[0].subarray(4, 20)).toEqual(request.subarray(4));
  }
  socket.close();
  expect(await metric(url, 'nt_stun_answers_total')).toBe(100);
  await expectUnharmed();
});

// Last, because the server takes many seconds to get through the flood.
test('a room flooded with tiny frames is slowed', async () => {
  const { a } = await pairAt('192.0.2.4');
  const before = await metric(url, 'nt_frames_total');
  const heard = async () => (await metric(url, 'nt_frames_total')) - before;
  for (let turn = 0; turn < 3; turn++) a.ws.send(Buffer.alloc(4 * MIB));
  for (let turn = 0; turn < 60_000; turn++) a.send('x');
  await eventually(async () => expect(await heard()).toBeGreaterThan(16_000));
  await expectUnharmed();
  expect(await heard()).toBeLessThan(60_000);
});
