import type { Socket } from 'node:dgram';
import { bindingRequest, type Endpoint, readMapping } from '../../../signaling/stun/codec.js';
import { abortable } from '../../base/waiting.js';

export type { Endpoint };

const REPEAT_MS = 250;
const WAIT_MS = 2000;

/** Where a STUN server sees the socket's packets come from, or `undefined` if it does not answer. */
export async function askMapping(
  socket: Socket,
  server: Endpoint,
  signal: AbortSignal,
): Promise<Endpoint | undefined> {
  const request = bindingRequest();
  let finish!: (mapping: Endpoint | undefined) => void;
  const answered = new Promise<Endpoint | undefined>((resolve) => (finish = resolve));
  const hear = (packet: Buffer): void => {
    const mapping = readMapping(packet, request);
    if (mapping) finish(mapping);
  };
  const send = (): void =>
    socket.send(request, server.port, server.address, (error) => error && finish(undefined));
  const repeater = setInterval(send, REPEAT_MS);
  const deadline = setTimeout(() => finish(undefined), WAIT_MS);
  socket.on('message', hear);
  try {
    send();
    return await abortable(answered, signal);
  } finally {
    clearInterval(repeater);
    clearTimeout(deadline);
    socket.off('message', hear);
  }
}
