// A TCP service, and `nt expose` and `nt connect` in front of it.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { nt } from './nt.js';

/** Listens on loopback until the test ends, and resolves with the port. */
export async function service(onSocket) {
  const sockets = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.push(socket.on('error', () => socket.destroy()));
    onSocket(socket);
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 2048 }), 'listening');
  onTestFinished(() => (sockets.forEach((socket) => socket.destroy()), server.close()));
  return server.address().port;
}

export const echoService = () => service((socket) => socket.pipe(socket));

/** Resolves once the guest listens. `dial` connects to it. */
export async function forwarded(port, options) {
  const host = nt(['expose', `127.0.0.1:${port}`, '--json'], options);
  const guest = nt(['connect', await host.code(), '--json'], options);
  const listening = await guest.event('listening');
  function dial() {
    const socket = connect({ host: listening.address, port: listening.port, allowHalfOpen: true });
    return socket.on('error', () => socket.destroy());
  }
  return { host, guest, listening, dial };
}

/** All that comes until the end. Rejects on a reset, also on one that libuv would report as the end. */
export async function readToEnd(socket) {
  const chunks = [];
  await once(
    socket.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  if (socket.writable)
    await new Promise((resolve, reject) => socket.write('', (error) => (error ? reject(error) : resolve())));
  return Buffer.concat(chunks);
}
