import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { expectText } from '../../src/links/byte-stream.js';
import { joinTransit, parseTransit, transitOf } from '../../src/links/transit.js';
import { connectDirectly } from '../../src/node/network/dial.js';
import { socketStream } from '../../src/node/network/socket-stream.js';
import { failure, never } from '../rooms/support/peers.js';
import { listen } from '../rooms/support/servers.js';

const TICKET = { token: new Uint8Array(32).fill(0xab), side: new Uint8Array(8).fill(1) };

/** A relay that answers the first thing it hears. */
async function relaySaying(answer) {
  const server = createServer();
  const { port } = await listen(server);
  const heard = once(server, 'connection').then(async ([socket]) => {
    const [request] = await once(socket, 'data');
    socket.end(answer);
    return String(request);
  });
  const stream = socketStream(await connectDirectly({ host: '127.0.0.1', port }, never));
  onTestFinished(() => stream.close());
  return { stream, heard };
}

test.for([
  ['tcp:relay.test:4001', { host: 'relay.test', port: 4001 }],
  [' TCP:10.0.0.1:1 ', { host: '10.0.0.1', port: 1 }],
  ['tcp:[2001:db8::1]:65535', { host: '2001:db8::1', port: 65535 }],
])('%j is a relay', ([setting, address]) => expect(parseTransit(setting)).toEqual(address));

test.for([
  '',
  'relay.test:4001',
  'tcp:relay.test',
  'tcp::1',
  'tcp:a:0',
  'tcp:a:65536',
  'tcp:a/b:1',
  'ws://a:1',
])('%j is not a relay', (setting) =>
  expect(() => parseTransit(setting)).toThrow(expect.objectContaining({ code: 'usage' })),
);

test('only the public server implies a relay, and the setting beats it', () => {
  expect(transitOf({ server: 'public' })).toEqual({ host: 'transit.magic-wormhole.io', port: 4001 });
  expect(transitOf({ server: 'public', transit: 'tcp:a:1' })).toEqual({ host: 'a', port: 1 });
  expect(transitOf({ server: 'mailbox+ws://a/v1' })).toBeUndefined();
});

test("the opening exchange leaves the peer's first bytes unread", async () => {
  const { stream, heard } = await relaySaying('ok\nfrom the peer');
  await joinTransit(stream, TICKET, never);
  expect(await heard).toBe(`please relay ${'ab'.repeat(32)} for side ${'01'.repeat(8)}\n`);
  await expectText(stream, 'from the peer', never);
  expect(await stream.read(new Uint8Array(1), never)).toBe(0);
});

test.for(['bad handshake\n', 'ok', ''])('a relay that says %j gives no link', async (answer) => {
  const { stream } = await relaySaying(answer);
  expect((await failure(joinTransit(stream, TICKET, never))).code).toBe('no-link');
});
