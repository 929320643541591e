import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { transitAccess } from '../../../src/node/network/transit.js';
import { failure, never } from '../../rooms/support/peers.js';
import { listen } from '../../rooms/support/servers.js';

test.for([
  [{}, true],
  [{ path: 'relay' }, false],
  [{ interface: 'lo' }, false],
  [{ path: 'relay', proxy: 'socks5://127.0.0.1:9050' }, true],
])("with %j, a peer's relay may be used: %s", ([options, follows]) =>
  expect(transitAccess(options).follows).toBe(follows),
);

test.for([
  ['127.0.0.1', false, false],
  ['127.1', false, false],
  ['::1', false, false],
  ['localhost.', false, false],
  ['printer.local', false, false],
  ['relay.test', false, true],
  ['127.0.0.1', true, true],
])('for a relay at %s, named by this side: %s, the proxy is asked: %s', async ([host, isOurs, asked]) => {
  let requests = 0;
  // It connects to nothing.
  const proxy = createServer((socket) =>
    socket.once('data', () => (requests++, socket.end('HTTP/1.1 403 Forbidden\r\n\r\n'))),
  );
  const { port } = await listen(proxy);
  const { dial } = transitAccess({ proxy: `http://127.0.0.1:${port}` });
  expect((await failure(dial({ host, port }, { isOurs }, never))).code).toBe('no-link');
  expect(requests > 0).toBe(asked);
});
