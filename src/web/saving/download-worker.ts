// A service worker that turns bytes from the page into an ordinary download. It caches nothing.
import type { FromPage, FromWorker, ToWorker } from './messages.js';
import type { Download } from './target.js';

/** The part of a service worker's scope that is used here. Its full types clash with the DOM's. */
declare const self: {
  skipWaiting(): Promise<void>;
  oninstall: () => void;
  onmessage: (event: MessageEvent<ToWorker>) => void;
  onfetch: (event: { request: Request; respondWith(response: Response): void }) => void;
};

const expected = new Map<string, () => Response>();

function bodyFrom(port: MessagePort): ReadableStream<Uint8Array> {
  const say = (message: FromWorker): void => port.postMessage(message);
  return new ReadableStream(
    {
      start(body) {
        port.onmessage = ({ data }: MessageEvent<FromPage>) => {
          if (data === 'fail') return body.error(new Error('The transfer failed.'));
          if (data !== 'end') return body.enqueue(data);
          body.close();
          say('ended');
        };
      },
      pull: () => say('more'),
      cancel: () => say('cancelled'),
    },
    { highWaterMark: 0 },
  );
}

function headersOf({ name, size }: Download): Record<string, string> {
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
  return {
    // The bytes are a stranger's: they must never be shown as a page of this origin.
    'Content-Type': 'application/octet-stream',
    'X-Content-Type-Options': 'nosniff',
    'Content-Security-Policy': "default-src 'none'",
    'Content-Disposition': `attachment; filename*=UTF-8''${encoded}`,
    ...(size !== null && { 'Content-Length': String(size) }),
  };
}

self.oninstall = () => void self.skipWaiting();

self.onmessage = ({ data, ports: [port] }) => {
  if (data === 'stay' || !port) return;
  expected.set(data.url, () => new Response(bodyFrom(port), { headers: headersOf(data) }));
  port.postMessage('ready' satisfies FromWorker);
};

self.onfetch = (event) => {
  const respond = expected.get(event.request.url);
  expected.delete(event.request.url);
  event.respondWith(respond?.() ?? new Response(null, { status: 404 }));
};
