// Clients that try to make a server on loopback hold memory. Each sends a bounded amount, and then stays connected.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export const [CONTINUATION, TEXT, BINARY, PING] = [0, 1, 2, 9];
const MIB = 2 ** 20;
/** A write that the server has not taken by then is left pending. */
const STALLED_MS = 300;

/** A client's frame of `bytes` zeros, under a mask of zeros. */
export function frame(opcode, bytes, fin = true) {
  const header = Buffer.alloc(bytes < 126 ? 6 : bytes < 2 ** 16 ? 8 : 14);
  header[0] = (fin ? 0x80 : 0) | opcode;
  header[1] = 0x80 | (bytes < 126 ? bytes : bytes < 2 ** 16 ? 126 : 127);
  if (header.length === 8) header.writeUInt16BE(bytes, 2);
  if (header.length === 14) header.writeUInt32BE(bytes, 6);
  return Buffer.concat([header, Buffer.alloc(bytes)]);
}

const times = (count, ...parts) => Buffer.concat(Array(count).fill(parts).flat());
/** Pads to most of one read chunk, with frames that the server throws away. */
const PADDING = times(480, frame(10, 125));

/** The clients of one flood. `urls` are one server's, or those of two nodes. */
export class Flood {
  #ports;
  #sockets = [];

  constructor(...urls) {
    this.#ports = urls.map((url) => Number(new URL(url).port));
  }

  close() {
    for (const socket of this.#sockets) socket.destroy();
  }

  async connect(port = this.#ports[0]) {
    const socket = connect({ host: '127.0.0.1', port, noDelay: true });
    this.#sockets.push(socket.on('error', () => socket.destroy()));
    await once(socket, 'connect');
    return socket;
  }

  /** A WebSocket that reads its handshake and nothing after it. */
  async open(path, query, { headers = '', head = Buffer.alloc(0) } = {}) {
    const socket = await this.connect(this.#ports.at(query.side === 'A' ? 0 : -1));
    const request =
      `GET ${path}?${new URLSearchParams(query)} HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
      `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${randomBytes(16).toString('base64')}\r\n${headers}\r\n`;
    socket.write(Buffer.concat([Buffer.from(request), head]));
    const answer = await new Promise((resolve) =>
      socket.once('data', (data) => resolve(socket.pause() && data)),
    );
    if (!String(answer).startsWith('HTTP/1.1 101')) throw new Error(String(answer));
    return socket;
  }

  /** `count` sockets, each alone in a room. */
  alone(count, options) {
    const open = () => this.open('/ws', { appID: randomUUID(), side: 'A' }, options);
    return Promise.all(Array.from({ length: count }, open));
  }

  /** Side A of `count` relay links. Its `peer` never reads, or with `sides` of "A" never comes. */
  async links(count, sides = 'AB') {
    const appID = randomUUID();
    const peers = [...sides].map((side) => ({ appID, side, sid: side }));
    for (const peer of peers) await this.open('/ws', peer);
    const link = async (_, link) => {
      const ends = [];
      for (const peer of peers) ends.push(await this.open('/relay', { ...peer, link }));
      return Object.assign(ends[0], { peer: ends[1] });
    };
    return Promise.all(Array.from({ length: count }, link));
  }
}

/** Writes `data` to each socket up to `rounds` times, until the server stops taking it. */
export function feed(sockets, data, rounds = 1) {
  const taken = (socket) => new Promise((resolve) => socket.write(data, (error) => resolve(!error)));
  return Promise.all(
    sockets.map(async (socket) => {
      for (let round = 0; round < rounds; round++)
        if (!(await Promise.race([taken(socket), sleep(STALLED_MS, false)]))) return;
    }),
  );
}

/** Each takes a `Flood` and a number of sockets, at most 250. */
export const FLOODS = {
  'small messages that pin read chunks, on a waiting relay end': async (flood, count) =>
    feed(await flood.links(count, 'A'), Buffer.concat([frame(BINARY, 1), PADDING]), 40),

  'small messages that pin read chunks, to a peer in a room that does not read': async (flood, count) => {
    const pair = async (appID = randomUUID()) => {
      await flood.open('/ws', { appID, side: 'B' });
      return flood.open('/ws', { appID, side: 'A' });
    };
    // The kernel's buffers must fill first, and an address's burst in rooms has room for that only once.
    const sockets = [await pair()];
    await feed(sockets, frame(TEXT, MIB - 256), 4);
    await feed(sockets, Buffer.concat([frame(TEXT, 1), PADDING]), 20 * count);
  },

  'thousands of one-byte messages, on a waiting relay end': async (flood, count) =>
    feed(await flood.links(count, 'A'), times(9000, frame(BINARY, 1))),

  'pings whose pongs are not read': async (flood, count) => {
    const sockets = await flood.links(count / 2);
    // Both ends are ours, so the reader's pongs queue behind what it has not read.
    await feed(sockets, frame(BINARY, 2 ** 15), 300);
    await feed(
      sockets.map(({ peer }) => peer),
      Buffer.concat([frame(PING, 1), PADDING]),
      55,
    );
  },

  'one-byte fragments': async (flood, count) =>
    feed(
      await flood.alone(count),
      Buffer.concat([frame(TEXT, 1, false), times(16_000, frame(CONTINUATION, 1, false))]),
    ),

  'half-sent messages': async (flood, count) =>
    feed(await flood.alone(count), frame(TEXT, MIB).subarray(0, -1)),

  'large handshakes': async (flood, count) => {
    const headers = Array.from({ length: 1500 }, (_, index) => `x${index}: yy\r\n`).join('');
    await flood.alone(count, { headers, head: PADDING.subarray(0, 131 * 300) });
  },

  'request bodies in one-byte chunks': async (flood, count) => {
    const sockets = await Promise.all(Array.from({ length: count }, () => flood.connect()));
    const request = 'POST /rendezvous/code HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n';
    await feed(sockets, request + '1\r\n \r\n'.repeat(4000));
  },
};
