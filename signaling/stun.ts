// The part of RFC 8489 that tells a client its public address. An answer is at most 44 bytes.
import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { parseIp } from './address.js';
import type { Journal } from './journal.js';

const HEADER_BYTES = 20;
const MAGIC_COOKIE = 0x2112a442;
const BINDING_REQUEST = 0x0001;
const BINDING_SUCCESS = 0x0101;
const XOR_MAPPED_ADDRESS = 0x0020;
const FAMILY = { ipv4: 1, ipv6: 2 };

export async function listenForStun(host: string, port: number, journal: Journal): Promise<Socket> {
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  socket.on('message', (request, from) => {
    const answer = answerBinding(request, from);
    if (!answer) return;
    journal.totals.stunAnswers++;
    socket.send(answer, from.port, from.address);
  });
  try {
    await once(socket.bind(port, host), 'listening');
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket.on('error', ({ code }: NodeJS.ErrnoException) =>
    journal.log({ level: 'debug', event: 'stun-failed', reason: code }),
  );
}

/** The answer to a binding request. Anything else gets none. */
export function answerBinding(
  request: Buffer,
  from: Pick<RemoteInfo, 'address' | 'port'>,
): Buffer | undefined {
  const ip = isBindingRequest(request) && from.port !== 0 ? parseIp(from.address) : undefined;
  if (!ip) return undefined;
  const mask = request.subarray(4, HEADER_BYTES); // the cookie, then the transaction id
  const address = ip.toByteArray().map((byte, index) => byte ^ mask.readUInt8(index));

  const answer = Buffer.alloc(HEADER_BYTES + 8 + address.length);
  answer.writeUInt16BE(BINDING_SUCCESS, 0);
  answer.writeUInt16BE(answer.length - HEADER_BYTES, 2);
  answer.set(mask, 4);
  answer.writeUInt16BE(XOR_MAPPED_ADDRESS, 20);
  answer.writeUInt16BE(4 + address.length, 22);
  answer.writeUInt16BE(FAMILY[ip.kind()], 24);
  answer.writeUInt16BE(from.port ^ (MAGIC_COOKIE >>> 16), 26);
  answer.set(address, 28);
  return answer;
}

function isBindingRequest(packet: Buffer): boolean {
  return (
    packet.length >= HEADER_BYTES &&
    packet.length % 4 === 0 &&
    packet.readUInt16BE(0) === BINDING_REQUEST &&
    packet.readUInt16BE(2) === packet.length - HEADER_BYTES &&
    packet.readUInt32BE(4) === MAGIC_COOKIE
  );
}
