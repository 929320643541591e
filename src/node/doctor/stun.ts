// The part of RFC 8489 that asks a server for our public address, over IPv4 or IPv6.
import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:dgram';
import { SocketAddress } from 'node:net';
import { abortable } from '../../base/waiting.js';

const HEADER_BYTES = 20;
const MAGIC_COOKIE = 0x2112a442;
const BINDING_REQUEST = 0x0001;
const BINDING_SUCCESS = 0x0101;
const XOR_MAPPED_ADDRESS = 0x0020;
const REPEAT_MS = 250;
const WAIT_MS = 2000;

export interface Endpoint {
  address: string;
  port: number;
}

/** Where the server sees the socket's packets come from, or `undefined` if it does not answer. */
export async function askMapping(
  socket: Socket,
  server: Endpoint,
  signal: AbortSignal,
): Promise<Endpoint | undefined> {
  const request = randomBytes(HEADER_BYTES);
  request.writeUInt16BE(BINDING_REQUEST, 0);
  request.writeUInt16BE(0, 2);
  request.writeUInt32BE(MAGIC_COOKIE, 4);

  let settle!: (mapping: Endpoint | undefined) => void;
  const settled = new Promise<Endpoint | undefined>((resolve) => (settle = resolve));
  const hear = (packet: Buffer): void => {
    const mapping = readMapping(packet, request);
    if (mapping) settle(mapping);
  };
  const send = (): void =>
    socket.send(request, server.port, server.address, (error) => error && settle(undefined));
  const repeater = setInterval(send, REPEAT_MS);
  const deadline = setTimeout(() => settle(undefined), WAIT_MS);
  socket.on('message', hear);
  try {
    send();
    return await abortable(settled, signal);
  } finally {
    clearInterval(repeater);
    clearTimeout(deadline);
    socket.off('message', hear);
  }
}

/** The mapped address in an answer to the request. Any other packet gives `undefined`. */
export function readMapping(packet: Buffer, request: Buffer): Endpoint | undefined {
  const mask = request.subarray(4, HEADER_BYTES); // the cookie, then the transaction id
  if (!packet.subarray(4, HEADER_BYTES).equals(mask) || packet.readUInt16BE(0) !== BINDING_SUCCESS)
    return undefined;

  for (let at = HEADER_BYTES; at + 4 <= packet.length;) {
    const value = packet.subarray(at + 4, at + 4 + packet.readUInt16BE(at + 2));
    if (packet.readUInt16BE(at) === XOR_MAPPED_ADDRESS && (value.length === 8 || value.length === 20)) {
      const bytes = Buffer.from(value.subarray(4).map((byte, index) => byte ^ mask.readUInt8(index)));
      return { address: addressText(bytes), port: value.readUInt16BE(2) ^ mask.readUInt16BE(0) };
    }
    at += 4 + Math.ceil(value.length / 4) * 4;
  }
  return undefined;
}

function addressText(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join('.');
  const address = bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}
