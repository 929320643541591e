// The binding request and answer of RFC 8489, which tell a client its public address.
import ipaddr from 'ipaddr.js';
import { randomBytes } from 'node:crypto';
import { parseIp } from '../limits/address.js';

const HEADER_BYTES = 20;
const MAGIC_COOKIE = 0x2112a442;
const BINDING_REQUEST = 0x0001;
const BINDING_SUCCESS = 0x0101;
const XOR_MAPPED_ADDRESS = 0x0020;
const FAMILY = { ipv4: 1, ipv6: 2 };

export interface Endpoint {
  address: string;
  port: number;
}

export function bindingRequest(): Buffer {
  const request = randomBytes(HEADER_BYTES);
  request.writeUInt16BE(BINDING_REQUEST, 0);
  request.writeUInt16BE(0, 2);
  request.writeUInt32BE(MAGIC_COOKIE, 4);
  return request;
}

/** The answer to a binding request, at most 44 bytes. Anything else gets none. */
export function answerBinding(request: Buffer, from: Endpoint): Buffer | undefined {
  const ip = isBindingRequest(request) && from.port !== 0 ? parseIp(from.address) : undefined;
  if (!ip) return undefined;
  const address = xor(ip.toByteArray(), request);

  const answer = Buffer.alloc(HEADER_BYTES + 8 + address.length);
  answer.writeUInt16BE(BINDING_SUCCESS, 0);
  answer.writeUInt16BE(answer.length - HEADER_BYTES, 2);
  answer.set(maskOf(request), 4);
  answer.writeUInt16BE(XOR_MAPPED_ADDRESS, 20);
  answer.writeUInt16BE(4 + address.length, 22);
  answer.writeUInt16BE(FAMILY[ip.kind()], 24);
  answer.writeUInt16BE(from.port ^ (MAGIC_COOKIE >>> 16), 26);
  answer.set(address, 28);
  return answer;
}

/** The mapped address in an answer to the request. Any other packet gives `undefined`. */
export function readMapping(packet: Buffer, request: Buffer): Endpoint | undefined {
  if (!maskOf(packet).equals(maskOf(request)) || packet.readUInt16BE(0) !== BINDING_SUCCESS) return undefined;
  for (let at = HEADER_BYTES; at + 4 <= packet.length;) {
    const value = packet.subarray(at + 4, at + 4 + packet.readUInt16BE(at + 2));
    if (packet.readUInt16BE(at) === XOR_MAPPED_ADDRESS && (value.length === 8 || value.length === 20)) {
      const address = ipaddr.fromByteArray(xor([...value.subarray(4)], request)).toString();
      return { address, port: value.readUInt16BE(2) ^ (MAGIC_COOKIE >>> 16) };
    }
    at += 4 + Math.ceil(value.length / 4) * 4;
  }
  return undefined;
}

/** The cookie, then the transaction id. */
function maskOf(packet: Buffer): Buffer {
  return packet.subarray(4, HEADER_BYTES);
}

function xor(address: number[], request: Buffer): number[] {
  return address.map((byte, index) => byte ^ maskOf(request).readUInt8(index));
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
