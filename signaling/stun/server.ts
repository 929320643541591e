import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { isAccepted } from '../limits/address.js';
import type { ServerOptions } from '../options.js';
import type { Telemetry } from '../telemetry.js';
import { answerBinding, type Endpoint } from './codec.js';

export async function listenForStun(
  { address: host, port }: Endpoint,
  accepts: ServerOptions['accepts'],
  telemetry: Telemetry,
): Promise<Socket> {
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  socket.on('message', (request, from) => {
    const answer = answerBinding(request, from);
    if (!answer || !isAccepted(from.address, accepts)) return;
    telemetry.totals.stunAnswers++;
    socket.send(answer, from.port, from.address);
  });
  try {
    await once(socket.bind(port, host), 'listening');
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket.on('error', ({ code }: NodeJS.ErrnoException) =>
    telemetry.log({ level: 'debug', event: 'stun-failed', reason: code }),
  );
}
