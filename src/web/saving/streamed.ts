// Streams a download to disk through the service worker, as fast as the browser takes it.
import { systemClock } from '../../base/clock.js';
import { AsyncQueue } from '../../base/queue.js';
import { within } from '../../base/waiting.js';
import { NtError } from '../../browser.js';
import { el } from '../ui/dom.js';
import type { FromPage, FromWorker, ToWorker } from './messages.js';
import type { Download, SaveTarget } from './target.js';

/** The worker controls only this folder, so never the page. */
const SCOPE = 'download/';
/** Browsers stop a worker after 30 s without an event. */
const KEEP_ALIVE_MS = 10_000;
const STARTING = {
  clock: systemClock,
  ms: 15_000,
  late: () => new NtError('disk', 'The browser did not start the download.'),
};

async function activate(): Promise<ServiceWorker | undefined> {
  const registration = await navigator.serviceWorker.register('download-worker.js', { scope: SCOPE });
  const worker = registration.installing ?? registration.waiting ?? registration.active;
  while (worker && worker.state !== 'activated' && worker.state !== 'redundant')
    await new Promise((changed) => worker.addEventListener('statechange', changed, { once: true }));
  return registration.active ?? undefined;
}

/** The download worker, or `undefined` where there can be none: on plain http, or with site data blocked. */
export async function findWorker(signal: AbortSignal): Promise<ServiceWorker | undefined> {
  // Streamed downloads are untried in WebKit, and one that failed quietly would lose the file.
  if (!('serviceWorker' in navigator) || navigator.vendor.startsWith('Apple')) return undefined;
  return within(STARTING, signal, activate).catch(() => undefined);
}

export async function saveThroughWorker(
  worker: ServiceWorker,
  download: Download,
  signal: AbortSignal,
): Promise<SaveTarget> {
  const { port1: port, port2 } = new MessageChannel();
  const answers = new AsyncQueue<FromWorker>();
  port.onmessage = ({ data }: MessageEvent<FromWorker>) => {
    if (data === 'cancelled') answers.fail(new NtError('disk', 'The download was stopped in the browser.'));
    else answers.push(data);
  };
  const ask = async (message: FromPage): Promise<void> => {
    port.postMessage(message);
    await answers.take(signal);
  };

  const url = new URL(SCOPE + crypto.randomUUID(), location.href).href;
  const frame = el('iframe', { hidden: '', src: url });
  const keepAlive = setInterval(() => worker.postMessage('stay' satisfies ToWorker), KEEP_ALIVE_MS);
  const release = (): void => {
    clearInterval(keepAlive);
    removeEventListener('pagehide', fail);
  };
  const fail = (): void => {
    port.postMessage('fail' satisfies FromPage);
    frame.remove();
    release();
  };
  addEventListener('pagehide', fail);

  try {
    await within(STARTING, signal, async (starting) => {
      worker.postMessage({ ...download, url } satisfies ToWorker, [port2]);
      await answers.take(starting);
      document.body.append(frame);
      await answers.take(starting);
    });
  } catch (error) {
    fail();
    throw error;
  }

  // One chunk is always held back, so that the download has its full length only once the transfer is good.
  let held: Uint8Array | undefined;
  return {
    destination: new WritableStream({
      async write(chunk) {
        if (chunk.length === 0) return;
        if (held) await ask(held);
        held = chunk;
      },
      async close() {
        if (held) await ask(held);
        await ask('end');
        release();
      },
    }),
    finish: () => Promise.resolve({ where: `Look for ${download.name} in your downloads.` }),
    discard: () => Promise.resolve(fail()),
  };
}
