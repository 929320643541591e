import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { tcpOn } from '../../src/node/network/tcp.js';
import { MOST_QUEUED_BYTES } from '../../src/tunnel/credit.js';
import { LOOPBACK } from '../support/nt.js';

test('a TCP link whose far end does not read is closed, rather than queue without end', async () => {
  const deaf = createServer({ pauseOnConnect: true }, (socket) => socket.unref());
  await once(deaf.listen(0, '127.0.0.1'), 'listening');
  const port = await tcpOn(LOOPBACK)((link) => link.close());
  onTestFinished(() => [deaf, port].forEach((listening) => listening.close()));
  const link = await port.connect(
    { host: '127.0.0.1', port: deaf.address().port },
    new AbortController().signal,
  );
  const reasons = [];
  link.listen({ closed: (reason) => reasons.push(reason) });
  const frame = [Buffer.alloc(2 ** 20)];
  for (let sent = 0; sent < 2 * MOST_QUEUED_BYTES; sent += 2 ** 20) link.send(frame);
  expect(reasons).toEqual(['the other side does not read']);
});
