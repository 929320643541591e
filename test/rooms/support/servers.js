// Stand-ins for the two Go servers, as strict as each, and a way to run any HTTP handler on loopback.
import { randomInt, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { createServer as createOurs } from '../../../signaling/index.js';

const ORIGIN = 'http://localhost:9200';
const UUID = /^(urn:uuid:|\{)?[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}\}?$/i;
const FORWARDED = ['offer', 'answer', 'ice', 'sender_ready'];

/** Starts a net or http server on a free loopback port, and stops it with all its connections after the test. */
export async function listen(server, finished = onTestFinished) {
  const connections = new Set();
  server.on('connection', (socket) => connections.add(socket.on('error', () => socket.destroy())));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => connections.forEach((socket) => socket.destroy());
  finished(() => (server.close(), cut()));
  const { port } = server.address();
  return { port, url: `http://127.0.0.1:${port}`, cut };
}

/** `admit` returns an HTTP status to refuse a WebSocket, or a function that takes it. */
export async function webServer({ respond = () => [404], admit = () => 404, finished } = {}) {
  const sockets = new WebSocketServer({ noServer: true, maxPayload: 2 ** 20 });
  const requests = [];
  const urlOf = (request) => (requests.push(request), new URL(request.url, 'http://server'));
  const server = createServer(async (request, response) => {
    const [status, body = '', headers] = await respond(urlOf(request), request);
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  server.on('upgrade', (request, socket, head) => {
    const take = admit(urlOf(request), request);
    if (typeof take === 'number') return socket.end(`HTTP/1.1 ${take} No\r\ncontent-length: 0\r\n\r\n`);
    sockets.handleUpgrade(request, socket, head, (ws) => take(ws.on('error', () => ws.terminate())));
  });
  return { ...(await listen(server, finished)), requests };
}

export async function ourServer({ finished = onTestFinished, ...options } = {}) {
  const server = await createOurs({ host: '127.0.0.1', port: 0, stun: false, ...options });
  finished(() => server.close());
  return server;
}

/** noisytransfer's server. `heard` collects all text that clients send. */
export async function plainServer({ finished } = {}) {
  const rooms = new Map();
  const heard = [];
  const admit = ({ pathname, searchParams }, { headers }) => {
    const appID = searchParams.get('appID') ?? '';
    if (pathname !== '/ws') return 404;
    if (!UUID.test(appID)) return 400;
    if (headers.origin !== ORIGIN) return 403;
    return (ws) => {
      const room = rooms.get(appID) ?? new Set();
      if (room.size === 2) return ws.send('error: room full', () => ws.terminate());
      rooms.set(appID, room.add(ws));
      ws.on('close', () => room.delete(ws));
      ws.on('message', (data, binary) => {
        if (binary) return;
        heard.push(String(data));
        for (const peer of room) if (peer !== ws) peer.send(String(data));
      });
    };
  };
  return { ...(await webServer({ admit, finished })), heard };
}

/** nt-backend-wrtc. `skewMs` sets its clock wrong. */
export async function sidesServer({ ttlMs = 600_000, skewMs = 0, finished } = {}) {
  const codes = new Map();
  const seats = new Map();
  const heard = [];

  async function respond({ pathname }, request) {
    const now = Date.now() + skewMs;
    if (pathname === '/healthz' || pathname === '/readyz') return [200];
    if (pathname !== '/rendezvous/code' && pathname !== '/rendezvous/redeem') return [404];
    if (request.method !== 'POST') return [405];
    if (pathname === '/rendezvous/code') {
      const code = String(randomInt(10_000)).padStart(4, '0');
      codes.set(code, { appID: randomUUID(), expiresAt: new Date(now + ttlMs).toISOString() });
      return [200, { code, ...codes.get(code) }, { date: new Date(now).toUTCString() }];
    }
    if (!request.headers['content-type']?.startsWith('application/json')) return [415];
    const code = parse(await text(request))?.code;
    if (!/^\d{4,8}$/.test(code)) return [400];
    const entry = codes.get(code);
    codes.delete(code);
    return entry && Date.parse(entry.expiresAt) > now ? [200, entry] : [410];
  }

  function admit({ pathname, searchParams }, { headers }) {
    const [appID, side] = [searchParams.get('appID') ?? '', searchParams.get('side')];
    if (pathname !== '/ws') return 404;
    if (!UUID.test(appID) || (side !== 'A' && side !== 'B')) return 400;
    if (headers.origin && headers.origin !== ORIGIN) return 403;
    const peer = () => seats.get(appID + (side === 'A' ? 'B' : 'A'));
    return (ws) => {
      if (seats.has(appID + side)) return ws.close(1008, `side ${side} busy`);
      seats.set(appID + side, ws);
      ws.on('close', () => seats.delete(appID + side));
      if (peer()) for (const each of [ws, peer()]) each.send('{"type":"room_full"}');
      ws.on('message', (data) => {
        heard.push(String(data));
        if (FORWARDED.includes(parse(String(data))?.type)) peer()?.send(String(data));
      });
    };
  }

  return { ...(await webServer({ respond, admit, finished })), heard };
}

export const SERVERS = {
  'nt serve': ourServer,
  'the plain Go server': plainServer,
  'the Go server with sides': sidesServer,
};

function parse(json) {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
