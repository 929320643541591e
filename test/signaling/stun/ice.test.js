import fc from 'fast-check';
import { createHmac } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { answerBinding } from '../../../signaling/stun/codec.js';
import { ask, join, relayEnd, startServer } from '../support/clients.js';

// The transaction, addresses and expected attributes are those of RFC 5769, sections 2.2 and 2.3.
const TRANSACTION = '2112a442b7e7a701bc34d686fa87dfae';
const REQUEST = Buffer.from(`00010000${TRANSACTION}`, 'hex');

const ice = async (url, query = {}) =>
  JSON.parse((await ask(url, `/ice?${new URLSearchParams(query)}`)).body);

test.for([
  ['192.0.2.1', '000c', '002000080001a147e112a643'],
  ['::ffff:192.0.2.1', '000c', '002000080001a147e112a643'],
  ['2001:db8:1234:5678:11:2233:4455:6677', '0018', '002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d9'],
])('a binding request from %s is answered with that address', ([address, length, attribute]) => {
  expect(answerBinding(REQUEST, { address, port: 32853 }).toString('hex')).toBe(
    `0101${length}${TRANSACTION}${attribute}`,
  );
});

test('nothing else is answered, an answer least of all', () => {
  const from = { address: '192.0.2.1', port: 1 };
  expect(answerBinding(answerBinding(REQUEST, from), from)).toBeUndefined();
  expect(answerBinding(REQUEST, { ...from, port: 0 })).toBeUndefined();
  fc.assert(
    fc.property(fc.nat(7), fc.uint8Array({ maxLength: 80 }), (kept, rest) => {
      expect(answerBinding(Buffer.concat([REQUEST.subarray(0, kept), rest]), from)).toBeUndefined();
    }),
  );
});

test('STUN listens on the number of the TCP port, and /ice says so', async () => {
  const { url, port } = await startServer();
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  socket.send(REQUEST, port, '127.0.0.1');
  const [answer] = await once(socket, 'message');
  expect(answer.readUInt16BE(26) ^ 0x2112).toBe(socket.address().port);
  expect(await ice(url)).toEqual({
    iceServers: [{ urls: [`stun:127.0.0.1:${port}`] }],
    relay: { limits: { rate: 0, volume: 250e9, totalVolume: 0 } },
    page: false,
  });
});

test.for([
  ['nt.example', 'nt.example'],
  ['nt.example:8443', 'nt.example'],
  ['[2001:db8::1]', '[2001:db8::1]'],
  ['2001:db8::1', '[2001:db8::1]'],
  ['not a host', '127.0.0.1'],
])('a client that came by %s is sent to STUN at %s', async ([host, expected]) => {
  const { url, port } = await startServer();
  expect((await ice(url, { host })).iceServers).toEqual([{ urls: [`stun:${expected}:${port}`] }]);
});

test('what is turned off is not offered', async () => {
  const { url } = await startServer({ stun: false, relay: false });
  expect(await ice(url)).toEqual({ iceServers: [], relay: false, page: false });
  expect((await relayEnd(url, await join(url))).status).toBe(404);
});

test('TURN credentials go to a peer in a room only, and expire', async () => {
  const turn = { urls: ['turn:turn.example:3478'], secret: 'shared' };
  const { url } = await startServer({ stun: false, turn, limits: { turnSeconds: 600 } });
  const { query } = await join(url);
  for (const stranger of [{}, { ...query, sid: 'guess' }, { ...query, side: 'B' }])
    expect((await ice(url, stranger)).iceServers).toEqual([]);

  const before = Date.now() / 1000;
  const [{ urls, username, credential }] = (await ice(url, query)).iceServers;
  expect(urls).toEqual(turn.urls);
  expect(credential).toBe(createHmac('sha1', 'shared').update(username).digest('base64'));
  expect(parseInt(username) - 600).toBeGreaterThanOrEqual(before);
  expect(parseInt(username) - 601).toBeLessThanOrEqual(Date.now() / 1000);
});
