// A server on loopback, and bare clients of it.
import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { createServer } from '../../../signaling/index.js';

export const ROOM_FULL = '{"type":"room_full"}';

/** Starts a server that is closed when the test ends. `logged` holds its log entries. */
export async function startServer(options = {}) {
  const logged = [];
  const log = (entry) => logged.push(entry);
  const server = await createServer({ host: '127.0.0.1', port: 0, log, ...options });
  onTestFinished(() => server.close());
  return { ...server, logged };
}

/** Waits for a state of the server that no message announces. */
export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });

/** Options for a request that a trusted proxy would have passed on. */
export const from = (address) => ({ headers: { 'x-forwarded-for': address } });

/** Sends the path as it is. Resolves with `{ status, headers, body }`. */
export async function ask(url, path, { body, ...options } = {}) {
  const request = httpRequest(url, { path, agent: false, ...options });
  const [response] = await once(request.end(body), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

export async function post(url, path, json, options = {}) {
  const headers = { 'content-type': 'application/json', ...options.headers };
  const answer = await ask(url, path, { method: 'POST', body: JSON.stringify(json), headers });
  return { ...answer, ...(answer.status === 200 && JSON.parse(answer.body)) };
}

export const mint = (url, json = {}, options) => post(url, '/rendezvous/code', json, options);
export const redeem = (url, code, options) => post(url, '/rendezvous/redeem', { code }, options);

export async function metric(url, name) {
  const lines = (await ask(url, '/metrics')).body.split('\n');
  return Number(lines.find((line) => line.startsWith(`${name} `))?.slice(name.length) ?? 0);
}

/** Resolves with an open peer, whose `status` is 101, or with the `{ status, body }` of a refusal. */
export function open(url, path, query, options = {}) {
  const ws = new WebSocket(`${url.replace(/^http/, 'ws')}${path}?${new URLSearchParams(query)}`, options);
  onTestFinished(() => ws.terminate());
  const heard = [];
  const news = new EventEmitter();
  ws.on('message', (data, binary) => news.emit('message', heard.push(binary ? data : String(data))));
  const peer = {
    status: 101,
    ws,
    query,
    heard,
    pings: 0,
    send: (data) => ws.send(data),
    closed: new Promise((resolve) =>
      ws.on('close', (code, reason) => resolve({ code, reason: String(reason) })),
    ),
    async next() {
      while (heard.length === 0) await once(news, 'message');
      return heard.shift();
    },
  };
  // A ping can come in one read with the upgrade's answer, before the caller could listen for it.
  ws.on('ping', () => peer.pings++);
  return new Promise((resolve, reject) => {
    ws.on('open', () => resolve(peer));
    ws.on('unexpected-response', async (_, response) =>
      resolve({ status: response.statusCode, body: await text(response) }),
    );
    ws.on('error', reject);
  });
}

export const credentialsFor = (appID, side) => ({ appID, side, sid: randomUUID() });
export const join = (url, credentials = credentialsFor(randomUUID(), 'A'), options) =>
  open(url, '/ws', credentials, options);

/** Two peers in a room that have heard `room_full`. */
export async function pair(urlA, urlB = urlA, options) {
  const appID = randomUUID();
  const a = await join(urlA, credentialsFor(appID, 'A'), options);
  const b = await join(urlB, credentialsFor(appID, 'B'), options);
  expect([a.status, b.status], a.body ?? b.body).toEqual([101, 101]);
  await Promise.all([a.next(), b.next()]);
  return { appID, a, b };
}

/** Opens a peer's end of a relay link, with the mask that costs nothing. */
export const relayEnd = (url, peer, link = 0, options) =>
  open(url, '/relay', { ...peer.query, link }, { generateMask: (mask) => mask.fill(0), ...options });

/** A plain TCP connection that is read and ignored. `closed` resolves when the server hangs up. */
export async function rawConnection(port, options = {}) {
  const socket = connect({ host: '127.0.0.1', port, ...options }).resume();
  onTestFinished(() => socket.destroy());
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'connect');
  socket.on('error', () => socket.destroy());
  return { socket, closed };
}
