import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Journal } from './journal.js';
import type { Settings } from './settings.js';
import type { Store } from './store.js';

/** What every part of a running server works with. */
export interface Context {
  settings: Settings;
  store: Store;
  journal: Journal;
}

/** A request, and who it is from. */
export interface Visit {
  request: IncomingMessage;
  path: string;
  query: URLSearchParams;
  /** What the limits count by. */
  address: string;
}

/** A request to open a WebSocket. */
export interface Upgrade extends Visit {
  socket: Duplex;
  head: Buffer;
}

export interface Reply {
  status?: number;
  headers: Record<string, string>;
  body?: string | Buffer;
}

export function visitOf(request: IncomingMessage, address: string): Visit {
  const target = request.url ?? '';
  const [path = ''] = target.split('?', 1);
  return { request, path, query: new URLSearchParams(target.slice(path.length)), address };
}
