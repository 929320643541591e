import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Socket as TcpSocket } from 'node:net';
import WebSocket from 'ws';
import { abortError, NtError } from '../../../base/errors.js';
import { onAbort } from '../../../base/waiting.js';
import type { Answer, Network, Socket } from '../../../rooms/network.js';
import { checkHeaders } from './headers.js';
import { isSecure } from '../proxy/choice.js';
import { NodeSocket } from './socket.js';
import { hungUp, unreachable } from './unreachable.js';

const MAX_ANSWER_BYTES = 64 * 1024;
const MAX_ROOM_FRAME_BYTES = 2 ** 20;
const MAX_BULK_FRAME_BYTES = 2 * 2 ** 20;
const CLOSE_TIMEOUT_MS = 500;
/** The plain Go server refuses a client that sends no listed origin, and usually lists this one. */
const PLAIN_SERVER_ORIGIN = 'http://localhost:9200';

const POOLING = {
  // The WebSocket takes over the connection of the request before it, which saves one to three round trips.
  keepAlive: true,
  // Idle for longer, a connection may have died unnoticed.
  timeout: 2000,
  // Node's default gives up on an address after 250 ms, which is less than some round trips.
  autoSelectFamilyAttemptTimeout: 1000,
};

export interface NetworkSettings {
  headers?: Record<string, string>;
  proxyFor?: (url: URL) => Promise<URL | undefined>;
  patienceMs?: number;
  /** The IP address to connect to, whatever a URL names. Unlike a URL, it can have an IPv6 zone. */
  address?: string;
}

type Way = { headers: Record<string, string> } & ({ agent: http.Agent } | { createConnection(): TcpSocket });

export function nodeNetwork({ headers, proxyFor, patienceMs, address }: NetworkSettings = {}): Network {
  const extra = checkHeaders(headers);
  const pooling = address ? { ...POOLING, host: address } : POOLING;
  const pools: { plain?: http.Agent; secure?: https.Agent } = {};
  let origin: { origin?: string } = {};

  async function reach<T>(
    wanted: URL,
    signal: AbortSignal,
    use: (url: URL, way: Way) => Promise<T>,
    retry?: 'retry',
  ): Promise<T> {
    const { url, headers } = liftToken(wanted, extra);
    const proxy = await proxyFor?.(url);
    const agent = isSecure(url)
      ? (pools.secure ??= new https.Agent(pooling))
      : (pools.plain ??= new http.Agent(pooling));
    const pooled = Object.keys(agent.freeSockets).length > 0;
    try {
      signal.throwIfAborted();
      if (!proxy) return await use(url, { headers, agent });
      const { throughProxy } = await import('../proxy/tunnel.js');
      const connection = await throughProxy(proxy, url, signal);
      return await use(url, { headers: { host: url.host, ...headers }, createConnection: () => connection });
    } catch (error) {
      if (signal.aborted) throw abortError(signal);
      // The server may have closed a pooled connection just as it was taken up again.
      if (pooled && !retry && hungUp(error)) {
        for (const idle of Object.values(agent.freeSockets).flat()) idle?.destroy();
        return reach(wanted, signal, use, 'retry');
      }
      throw error instanceof NtError ? error : unreachable(url, proxy, error);
    }
  }

  return {
    patienceMs,
    showsRefusals: true,

    request: (url, init, signal) => reach(url, signal, (url, way) => request(url, way, init, signal)),

    async socket(url, signal, use) {
      const attempt = (added: typeof origin): Promise<Socket | Answer> =>
        reach(url, signal, (url, way) =>
          openSocket(url, { ...way, headers: { ...added, ...way.headers } }, use, signal),
        );
      const known = origin;
      const first = await attempt(known);
      const forbidden = 'status' in first && first.status === 403;
      if (!forbidden || use === 'bulk' || known.origin || extra.origin) return first;
      const second = await attempt({ origin: PLAIN_SERVER_ORIGIN });
      if (!('status' in second)) origin = { origin: PLAIN_SERVER_ORIGIN };
      return second;
    },
  };
}

/** A token travels as a header where that is free, which keeps it out of access logs. */
function liftToken(wanted: URL, headers: Record<string, string>): { url: URL; headers: Way['headers'] } {
  const token = wanted.searchParams.get('token') ?? '';
  if (!/^[!-~]+$/.test(token) || headers.authorization || wanted.username) return { url: wanted, headers };
  const url = new URL(wanted);
  url.searchParams.delete('token');
  return { url, headers: { ...headers, authorization: `Bearer ${token}` } };
}

async function request(
  url: URL,
  way: Way,
  { method, json }: { method: string; json?: unknown },
  signal: AbortSignal,
): Promise<Answer> {
  const body = json === undefined ? undefined : JSON.stringify(json);
  const headers = { ...way.headers, ...(body && { 'content-type': 'application/json' }) };
  const outgoing = (isSecure(url) ? https : http).request(url, { ...way, method, headers });
  // Once the answer has begun, an error also ends the reading of its body.
  outgoing.on('error', () => outgoing.destroy());
  const answered = once(outgoing.end(body), 'response') as Promise<[IncomingMessage]>;
  const forget = onAbort(signal, (error) => outgoing.destroy(error));
  try {
    const [response] = await answered;
    return await readAnswer(response);
  } finally {
    forget();
  }
}

async function readAnswer(response: IncomingMessage): Promise<Answer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((length += chunk.length) > MAX_ANSWER_BYTES) break;
  }
  const text = Buffer.concat(chunks).toString('utf8', 0, MAX_ANSWER_BYTES);
  return { status: response.statusCode ?? 0, text, date: response.headers.date };
}

function openSocket(
  url: URL,
  way: Way,
  use: 'bulk' | undefined,
  signal: AbortSignal,
): Promise<Socket | Answer> {
  const options = {
    ...way,
    perMessageDeflate: false,
    closeTimeout: CLOSE_TIMEOUT_MS,
    maxPayload: use === 'bulk' ? MAX_BULK_FRAME_BYTES : MAX_ROOM_FRAME_BYTES,
    // Masks keep a script from choosing the bytes that a cache in the middle sees. Sealed records look
    // random as they are, and with a mask of zeros `ws` skips its slow pass over every byte.
    generateMask: use === 'bulk' ? (mask: Buffer) => void mask.fill(0) : undefined,
  };
  const ws = new WebSocket(url, options);
  let forget: (() => void) | undefined;
  return new Promise<Socket | Answer>((resolve, reject) => {
    ws.on('error', reject);
    ws.once('upgrade', ({ socket }) => ws.once('open', () => resolve(new NodeSocket(ws, socket, use))));
    ws.once('unexpected-response', (request, response) => {
      // Servers hang up after refusing an upgrade, often without saying so.
      request.shouldKeepAlive = false;
      void readAnswer(response)
        .then(resolve, reject)
        .finally(() => ws.terminate());
    });
    forget = onAbort(signal, () => ws.terminate());
  }).finally(() => forget?.());
}
