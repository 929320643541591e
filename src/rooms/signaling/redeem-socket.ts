import * as v from 'valibot';
import { decodeJson } from '../../base/json.js';
import { abortable } from '../../base/waiting.js';
import type { Socket, SocketListener } from '../network.js';

const Redeemed = v.object({ type: v.literal('redeemed'), appID: v.pipe(v.string(), v.uuid()) });

export interface RedeemedSocket {
  id: string;
  socket: Socket;
}

/** Reads the room's id, which is the first thing said on a socket that redeemed a slot. Closes one that says anything else. */
export async function readRedeemed(socket: Socket, signal: AbortSignal): Promise<RedeemedSocket | undefined> {
  const unheard: ((listener: SocketListener) => void)[] = [];
  let tell = (news: (listener: SocketListener) => void): void => void unheard.push(news);
  const first = new Promise<string | Uint8Array>((resolve) => {
    let hear = (data: string | Uint8Array): void => {
      hear = (data) => tell((listener) => listener.message(data));
      resolve(data);
    };
    socket.listen({
      message: (data) => hear(data),
      pong: () => tell((listener) => listener.pong?.()),
      closed(code, reason) {
        resolve('');
        tell((listener) => listener.closed(code, reason));
      },
    });
  });

  let id: string | undefined;
  try {
    id = decodeJson(Redeemed, await abortable(first, signal))?.appID;
  } finally {
    if (!id) socket.close();
  }
  if (!id) return undefined;
  return {
    id,
    socket: {
      send: (data) => socket.send(data),
      ping: socket.ping?.bind(socket),
      close: () => socket.close(),
      listen(listener) {
        tell = (news) => news(listener);
        unheard.splice(0).forEach(tell);
      },
    },
  };
}
