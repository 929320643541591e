import { abortError, NtError } from '../base/errors.js';
import { onAbort } from '../base/waiting.js';
import type { Network, Socket, SocketListener } from '../rooms/index.js';
import { MOST_QUEUED_BYTES } from '../tunnel/credit.js';

/** A browser keeps the reason from scripts, so every likely one is named. */
function unreachable(url: URL, cause?: unknown): NtError {
  return new NtError('signaling', `The server at ${url.host} cannot be reached, or refuses this page.`, {
    hint: `Check your connection. A server at another address has to allow the origin ${location.origin}.`,
    cause,
  });
}

/** Whether the server answers, but not to pages. One that has only rooms sends its 404 without CORS headers. */
async function lacksCors(url: URL, signal: AbortSignal): Promise<boolean> {
  if (url.origin === location.origin) return false;
  const ask = (mode: RequestMode): Promise<Response> => fetch(url, { mode, signal, cache: 'no-store' });
  const [readable, opaque] = await Promise.allSettled([ask('cors'), ask('no-cors')]);
  return readable.status === 'rejected' && opaque.status === 'fulfilled';
}

function wrap(socket: WebSocket): Socket {
  let listener: SocketListener | undefined;
  const early: ((listener: SocketListener) => void)[] = [];
  const tell = (news: (listener: SocketListener) => void): void =>
    listener ? news(listener) : void early.push(news);

  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
    tell((to) => to.message(typeof data === 'string' ? data : new Uint8Array(data)));
  socket.onclose = ({ code, reason }) => tell((to) => to.closed(code, reason));
  return {
    send(data) {
      if (socket.readyState !== WebSocket.OPEN) return;
      if (socket.bufferedAmount > MOST_QUEUED_BYTES) socket.close();
      else socket.send(data as string | Uint8Array<ArrayBuffer>);
    },
    listen(to) {
      listener = to;
      for (let news = early.shift(); news; news = early.shift()) news(to);
    },
    close() {
      socket.onmessage = socket.onclose = null;
      early.length = 0;
      socket.close();
    },
  };
}

export const browserNetwork: Network = {
  async request(url, { method, json }, signal) {
    try {
      const content =
        json === undefined
          ? {}
          : { body: JSON.stringify(json), headers: { 'Content-Type': 'application/json' } };
      const answer = await fetch(url, { method, signal, cache: 'no-store', ...content });
      return {
        status: answer.status,
        text: await answer.text(),
        date: answer.headers.get('Date') ?? undefined,
      };
    } catch (cause) {
      if (await lacksCors(url, signal)) return { status: 404, text: '' };
      throw signal.aborted ? abortError(signal) : unreachable(url, cause);
    }
  },

  async socket(url, signal) {
    let socket: WebSocket;
    try {
      socket = new WebSocket(url);
    } catch (cause) {
      throw unreachable(url, cause);
    }
    socket.binaryType = 'arraybuffer';
    return new Promise((resolve, reject) => {
      const forget = onAbort(signal, (error) => {
        socket.close();
        reject(error);
      });
      socket.onopen = () => {
        forget();
        resolve(wrap(socket));
      };
      socket.onclose = () => {
        forget();
        reject(unreachable(url));
      };
    });
  },
};
