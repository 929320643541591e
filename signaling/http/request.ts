import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';

/** A request, and who it is from. */
export interface HttpRequest {
  raw: IncomingMessage;
  path: string;
  query: URLSearchParams;
  /** What the limits count by. */
  address: string;
}

/** A request to open a WebSocket. */
export interface UpgradeRequest extends HttpRequest {
  socket: Duplex;
  head: Buffer;
}

export interface HttpReply {
  status?: number;
  headers: Record<string, string>;
  body?: string | Buffer;
}

export function parseRequest(raw: IncomingMessage, address: string): HttpRequest {
  const target = raw.url ?? '';
  const [path = ''] = target.split('?', 1);
  return { raw, path, query: new URLSearchParams(target.slice(path.length)), address };
}
