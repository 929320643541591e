import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * Stands in front of a server on loopback, as its own address or as an HTTP proxy, and keeps what clients
 * say. Whatever a client asks for, it reaches only that server.
 */
export async function tap(server) {
  const chunks = [];
  const sockets = [];
  const listener = createServer((client) => {
    const upstream = connect(new URL(server.url).port, '127.0.0.1');
    sockets.push(client, upstream);
    client.on('error', () => upstream.destroy());
    upstream.on('error', () => client.destroy());
    client.on('data', (chunk) => chunks.push(chunk));
    client.once('data', (first) => {
      if (String(first).startsWith('CONNECT ')) client.write('HTTP/1.1 200 OK\r\n\r\n');
      else upstream.write(first);
      client.pipe(upstream).pipe(client);
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    listener.close();
  });
  return {
    url: `http://127.0.0.1:${listener.address().port}`,
    heard: () => Buffer.concat(chunks).toString('latin1'),
  };
}
