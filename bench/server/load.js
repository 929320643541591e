// Clients that do a fixed amount of work. Each comes from one of many loopback addresses, as a crowd does,
// so the server runs with its default limits.
import { randomUUID } from 'node:crypto';
import { on, once } from 'node:events';
import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';
import WebSocket from 'ws';

const AT_ONCE = 32;
const ADDRESSES = 250;
const PATIENCE_MS = 30_000;
const FRAME = JSON.stringify({ type: 'ice', data: 'x'.repeat(400) });
const RELAY_MESSAGE = Buffer.alloc(2 ** 18);

const addressOf = (client) => `127.0.1.${1 + (client % ADDRESSES)}`;

async function post(url, body, client, agent) {
  const options = { method: 'POST', headers: { 'content-type': 'application/json' } };
  const sent = request(url, { ...options, agent, localAddress: addressOf(client) }).end(JSON.stringify(body));
  const [response] = await once(sent, 'response');
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}`);
  return json(response);
}

async function connect(url, query, client) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}?${new URLSearchParams(query)}`, {
    localAddress: addressOf(client),
    perMessageDeflate: false,
    generateMask: (mask) => mask.fill(0),
  });
  await once(socket, 'open');
  return socket;
}

const credentialsFor = (appID, side) => ({ appID, side, sid: randomUUID() });

function pass(from, to) {
  from.send(FRAME);
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, PATIENCE_MS, new Error('a frame was lost'));
    to.on('message', function hear(data) {
      if (String(data) !== FRAME) return;
      to.off('message', hear);
      resolve(clearTimeout(timer));
    });
  });
}

/** Runs `job` so many times, a few at once, and resolves with what each returned. */
async function crowd(count, job) {
  const results = [];
  let started = 0;
  const worker = async () => {
    while (started < count) results.push(await job(started++));
  };
  await Promise.all(Array.from({ length: AT_ONCE }, worker));
  return results;
}

/** A pairing: two peers join, pass four frames in turn as a handshake does, and leave. */
export async function measurePairings(urls, count, { codes }) {
  const began = performance.now();
  const latencies = await crowd(count, async (client) => {
    const [ours, theirs] = [urls[client % urls.length], urls[(client + 1) % urls.length]];
    const since = performance.now();
    const { appID, code } = codes
      ? await post(`${ours}/rendezvous/code`, {}, client, false)
      : { appID: randomUUID() };
    const a = await connect(`${ours}/ws`, credentialsFor(appID, 'A'), client);
    if (codes) await post(`${theirs}/rendezvous/redeem`, { code }, client, false);
    const b = await connect(`${theirs}/ws`, credentialsFor(appID, 'B'), client);
    for (const [from, to] of [
      [a, b],
      [b, a],
      [a, b],
      [b, a],
    ])
      await pass(from, to);
    const latency = performance.now() - since;
    for (const socket of [a, b]) socket.close();
    await Promise.all([once(a, 'close'), once(b, 'close')]);
    return latency;
  });
  const rate = (count * 1000) / (performance.now() - began);
  return { rate, p99: latencies.sort((x, y) => x - y)[Math.ceil(count * 0.99) - 1] };
}

/** Resolves with the sockets of so many senders, each with a code, each waiting in its room. */
export async function joinSenders(url, count) {
  const agent = new Agent({ keepAlive: true });
  const sockets = await crowd(count, async (client) => {
    const { appID } = await post(`${url}/rendezvous/code`, {}, client, agent);
    const socket = await connect(`${url}/ws`, credentialsFor(appID, 'A'), client);
    socket.send(FRAME);
    return socket;
  });
  agent.destroy();
  return sockets;
}

/** Resolves with the bytes a second of one relay link, with an end at the first and the last node. */
export async function measureRelay(urls, bytes) {
  const appID = randomUUID();
  const peers = [
    [urls[0], credentialsFor(appID, 'A')],
    [urls.at(-1), credentialsFor(appID, 'B')],
  ];
  const occupants = await Promise.all(
    peers.map(([url, credentials]) => connect(`${url}/ws`, credentials, 0)),
  );
  const [from, to] = await Promise.all(
    peers.map(([url, credentials]) => connect(`${url}/relay`, { ...credentials, link: 0 }, 0)),
  );
  const arrivals = on(to, 'message', { close: ['close'] });
  const began = performance.now();
  let received = 0;
  const read = async () => {
    for await (const [data] of arrivals) if ((received += data.length) >= bytes) return;
    throw new Error('the relay closed early');
  };
  const write = async () => {
    for (let sent = 0; sent < bytes; sent += RELAY_MESSAGE.length)
      await new Promise((resolve) => from.send(RELAY_MESSAGE, resolve));
  };
  await Promise.all([read(), write()]);
  const rate = (received * 1000) / (performance.now() - began);
  for (const socket of [...occupants, from, to]) socket.terminate();
  return rate;
}
