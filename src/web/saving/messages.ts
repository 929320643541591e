// What the page and the download worker say to each other.
import type { Download } from './target.js';

/** Posted to the worker itself, which keeps it running. A download comes with the port for its bytes. */
export type ToWorker = (Download & { url: string }) | 'stay';

/** On the port, from the page. Bytes answer a `more`. */
export type FromPage = Uint8Array | 'end' | 'fail';

/** On the port, from the worker. `more` also says that the browser has taken all earlier bytes. */
export type FromWorker = 'ready' | 'more' | 'ended' | 'cancelled';
